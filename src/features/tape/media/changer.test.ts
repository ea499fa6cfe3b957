import { expect, test } from 'vitest';
import { parseInventory } from './changer.ts';

test("mtx's status", () => {
  const { drives, slots } = parseInventory(`  Storage Changer /dev/sg3:2 Drives, 5 Slots ( 2 Import/Export )
Data Transfer Element 0:Full (Storage Element 2 Loaded):VolumeTag = B00002L8
Data Transfer Element 1:Full (Unknown Storage Element Loaded)
Data Transfer Element 2:Empty
      Storage Element 1:Full :VolumeTag=B00001L8     
      Storage Element 2:Empty:VolumeTag=
      Storage Element 3:Full
      Storage Element 4 IMPORT/EXPORT:Empty
      Storage Element 5 IMPORT/EXPORT:Full :VolumeTag=B00005L8
`);
  expect([...drives]).toEqual([
    [0, { barcode: 'B00002L8', from: 2 }],
    [1, {}],
  ]);
  expect([...slots]).toEqual([
    [1, { barcode: 'B00001L8' }],
    [2, undefined],
    [3, {}],
    [5, { barcode: 'B00005L8' }],
  ]);
});
