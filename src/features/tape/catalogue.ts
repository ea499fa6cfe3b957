import { messageOf } from '../../cim/outcome.ts';
import type { Batch } from './media/batch.ts';
import type { Medium } from './media/medium.ts';
import { type Catalogue, CATALOGUED_FILES } from './schema.ts';

export const BLANK: Catalogue = { files: 0, filemarks: 0, records: 0, bytes: 0, badRecords: 0, firstFiles: [] };

/** The catalogue of a tape that goes on with `batch`. */
export function extend(catalogue: Catalogue, { segments, bad }: Pick<Batch, 'segments' | 'bad'>): Catalogue {
  const next = { ...catalogue, badRecords: catalogue.badRecords + bad, firstFiles: [...catalogue.firstFiles] };
  for (const { records, bytes, marked } of segments) {
    const file = next.filemarks;
    const { records: had = 0, bytes: held = 0 } = next.firstFiles[file] ?? {};
    if (file < CATALOGUED_FILES) next.firstFiles[file] = { records: had + records, bytes: held + bytes };
    next.files = file + 1;
    next.filemarks += Number(marked);
    next.records += records;
    next.bytes += bytes;
  }
  return next;
}

/** Reads a whole tape. If that fails part of the way, the catalogue is of what came before the fault. */
export async function survey(
  open: () => Promise<Medium>,
): Promise<{ catalogue: Catalogue; format?: Medium['format']; fault?: string }> {
  const tape = await open();
  let catalogue = BLANK;
  try {
    for await (const batch of tape.read({})) catalogue = extend(catalogue, batch);
    return { catalogue, format: tape.format };
  } catch (error) {
    return { catalogue, format: tape.format, fault: messageOf(error) };
  } finally {
    await tape.close();
  }
}
