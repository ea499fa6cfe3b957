import { expect, test } from 'vitest';
import { Element } from '../xml.ts';
import { fit } from './fit.ts';

const QEMU_7 = `<machine maxCpus='255'>pc-i440fx-7.2</machine><machine canonical='pc-q35-7.2' maxCpus='288'>q35</machine>
  <machine maxCpus='288'>pc-q35-7.2</machine>`;

function fitted(inside) {
  const domain = Element.parse(`<domain>${inside}</domain>`, 'x');
  const dropped = fit(domain, QEMU_7);
  return { dropped, xml: domain.toString().replace(/\n *|<\/?domain>/g, '') };
}

test('what libvirt 11.3 writes of a UEFI machine becomes what 9.0 takes', () => {
  const loader = '<loader readonly="yes" secure="yes" type="pflash">/usr/share/OVMF/OVMF_CODE_4M.ms.fd</loader>';
  expect(
    fitted(`<os firmware="efi"><type machine="pc-q35-10.0">hvm</type>
      <firmware><feature enabled="yes" name="secure-boot"/></firmware>${loader}</os>
      <devices><watchdog model="itco" action="reset"/></devices>`),
  ).toEqual({
    dropped: ['the machine type pc-q35-10.0'],
    xml: `<os><type machine="q35">hvm</type>${loader}</os><devices/>`,
  });
  expect(fitted('<os><type machine="pc-i440fx-10.0"/></os>').xml).toBe('<os><type machine="pc"/></os>');
});

test.each([
  '<os firmware="efi"><type machine="pc-q35-7.2"/><firmware><feature enabled="no" name="secure-boot"/></firmware></os>',
  '<os firmware="efi"><type machine="virt-10.0"/><loader secure="no"/></os>',
  '<devices><watchdog model="itco" action="poweroff"/><watchdog model="i6300esb" action="reset"/></devices>',
])('%s is left as it is', (xml) => {
  expect(fitted(xml)).toEqual({ dropped: [], xml });
});
