import { expect, test } from 'vitest';
import { Element } from '../xml.ts';
import { nvramPathOf } from './domain.ts';

test.each([
  ['<os firmware="efi"><nvram>/a.fd</nvram></os>', '/a.fd'],
  ['<os><nvram type="file"><source file="/a.fd"/></nvram></os>', '/a.fd'],
  ['<os firmware="efi"/>', '/var/lib/libvirt/qemu/nvram/web_VARS.fd'],
  ['<os firmware="efi"><loader stateless="yes"/></os>', undefined],
  ['<os firmware="efi"><nvram type="network"><source protocol="iscsi"/></nvram></os>', undefined],
  ['<os/>', undefined],
])('the UEFI variables of %s are in %s', (os, path) => {
  expect(nvramPathOf(Element.parse(`<domain><name>web</name>${os}</domain>`, 'x'))).toBe(path);
});
