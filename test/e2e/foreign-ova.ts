// Packages laid out as VMware's and VirtualBox's are. Neither product is here, so the descriptors are our own.
import { mkdir, writeFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { IMAGES } from '../lab/libvirt.ts';
import { lab } from './harness.ts';
import { completes, fails } from './jobs.ts';
import { cloned, fileOn, identical, importJob, virsh } from './machines.ts';

const WEB = fileOn('node-a', `${IMAGES}/web-01.qcow2`);
const networkMap = [{ from: '*', network: 'default' }];
const NAMESPACES = ['ovf', 'rasd', 'sasd', 'epasd', 'vmw', 'vbox']
  .map((prefix) => `xmlns:${prefix}="urn:example:${prefix}"`)
  .join(' ');
const item = (tag, prefix, fields, attributes = '') =>
  `<${tag} ${attributes}>${Object.entries(fields)
    .map(([name, value]) => `<${prefix}:${name}>${String(value)}</${prefix}:${name}>`)
    .join('\r\n')}</${tag}>`;
const rasd = (fields, attributes?) => item('Item', 'rasd', fields, attributes);

const vmware = (file = 'ovf:href="app-disk1.vmdk"') => `<?xml version='1.0' encoding='UTF-8'?>
<!--Made by an export tool--><Envelope vmw:buildId="1" ${NAMESPACES}>
  <References><File ${file} ovf:id="file1"/><File ovf:href="app.nvram" ovf:id="file2"/></References>
  <DiskSection>
    <Disk ovf:capacity="256" ovf:capacityAllocationUnits="byte * 2^20" ovf:diskId="vmdisk1" ovf:fileRef="file1"/>
    <Disk ovf:capacity="1" ovf:capacityAllocationUnits="byte * 2^30" ovf:diskId="empty"/>
  </DiskSection>
  <DeploymentOptionSection><Configuration ovf:id="large"/><Configuration ovf:id="small" ovf:default="true"/></DeploymentOptionSection>
  <VirtualSystem ovf:id="app"><Name>R&amp;D app</Name><VirtualHardwareSection>
    ${rasd({ AllocationUnits: 'hertz * 10^6', InstanceID: 1, ResourceType: 3, VirtualQuantity: 2 })}
    ${rasd({ AllocationUnits: 'byte * 2^20', InstanceID: 2, ResourceType: 4, VirtualQuantity: 128 }, 'ovf:configuration="small"')}
    ${rasd({ AllocationUnits: 'byte * 2^30', InstanceID: 2, ResourceType: 4, VirtualQuantity: 64 }, 'ovf:configuration="large"')}
    ${rasd({ InstanceID: 3, ResourceSubType: 'VirtualSCSI', ResourceType: 6 })}
    ${rasd({ HostResource: 'ovf:/disk/vmdisk1', InstanceID: 4, Parent: 3, ResourceType: 17 })}
    ${rasd({ HostResource: 'ovf:/disk/empty', InstanceID: 5, Parent: 3, ResourceType: 17 })}
    ${rasd({ InstanceID: 6, ResourceSubType: 'vmware.cdrom.remotepassthrough', ResourceType: 15 }, 'ovf:required="false"')}
    ${rasd({ Connection: 'VM Network', InstanceID: 7, ResourceSubType: 'VmxNet3', ResourceType: 10 })}
    <vmw:Config ovf:required="false" vmw:key="firmware" vmw:value="efi"/>
  </VirtualHardwareSection></VirtualSystem>
</Envelope>`;

const VIRTUALBOX = `<?xml version="1.0"?>
<Envelope ovf:version="2.0" xml:lang="en-US" ${NAMESPACES}>
  <References><File ovf:id="file1" ovf:href="my box-disk001.vmdk"/></References>
  <DiskSection><Disk ovf:capacity="268435456" ovf:diskId="vmdisk1" ovf:fileRef="file1" vbox:uuid="0"/></DiskSection>
  <VirtualSystem ovf:id="my box"><VirtualHardwareSection>
    ${rasd({ InstanceID: 1, ResourceType: 3, VirtualQuantity: 1 })}
    ${rasd({ AllocationUnits: 'MegaBytes', InstanceID: 2, ResourceType: 4, VirtualQuantity: 96 })}
    ${rasd({ InstanceID: 3, ResourceSubType: 'PIIX4', ResourceType: 5 })}
    ${item('StorageItem', 'sasd', { HostResource: '/disk/vmdisk1', InstanceID: 6, Parent: 3, ResourceType: 17 })}
    ${item('EthernetPortItem', 'epasd', { Connection: 'NAT', InstanceID: 7, ResourceSubType: 'E1000', ResourceType: 10 })}
  </VirtualHardwareSection>
  <vbox:Machine ovf:required="false" uuid="{0b8e61de-6f65-4c35-8f0e-5d1f0c7a1111}" name="my box"><Hardware><Firmware/></Hardware></vbox:Machine>
  </VirtualSystem>
</Envelope>`;

/** Makes `NAME.ova` in pool-a. The script starts with `disk.vmdk` and `app.ovf`. */
async function pack(name, ovf, script) {
  const cwd = lab.path('packing', name);
  await mkdir(cwd, { recursive: true });
  await writeFile(`${cwd}/app.ovf`, ovf);
  const start = 'qemu-img convert -O vmdk -o subformat=streamOptimized "$1" disk.vmdk';
  await lab.run(['sh', '-ec', `${start}; ${script}`, 'sh', WEB, fileOn('node-a', `/srv/cim/${name}.ova`)], { cwd });
  return `${name}.ova`;
}

const VMWARE_SUMS = `sha256sum --tag app* | sed 's/ (/(/; s/ =/=/' >sums; mv sums app.mf; tar --format=ustar -cf "$2" app.ovf app.mf app-* app.nvram`;

test("VMware's: SHA-256 sums, SCSI, UEFI, an empty disk and several configurations", async () => {
  const ova = await pack('vmware', vmware(), `mv disk.vmdk app-disk1.vmdk; echo >app.nvram; ${VMWARE_SUMS}`);
  await fails(importJob('unmapped', ova), '"VM Network", which its VirtualSystemHost does not grant');
  expect(await completes(importJob('vmware', ova, { networkMap, start: true }))).toMatchObject({ verified: true });
  const xml = await virsh('node-b', 'dumpxml', 'vmware');
  for (const part of ['>131072</memory>', '>2</vcpu>', "type='vmxnet3'", "dev='sdb' bus='sata'", "type='pflash'"])
    expect(xml).toContain(part);
  await virsh('node-b', 'destroy', 'vmware');
  expect(await identical(WEB, cloned('vmware', 'sda'))).toBe(true);
  expect(await lab.run(['qemu-img', 'info', cloned('vmware', 'sdb')])).toContain('virtual size: 1 GiB');
  expect(await lab.exec('node-a', ['cim-operator', 'inspect', `/srv/cim/${ova}`])).toMatch(
    /Name: +R&D app\n[^]*Checksums: +verified/,
  );
});

test("VMware's, with a disk that is gzipped and cut into chunks", async () => {
  const ovf = vmware('ovf:href="app-disk1.vmdk.gz" ovf:compression="gzip" ovf:chunkSize="2000"');
  const ova = await pack(
    'chunked',
    ovf,
    `gzip <disk.vmdk | split -b 2000 -d -a 9 - app-disk1.vmdk.gz.; echo >app.nvram; ${VMWARE_SUMS}`,
  );
  expect(await completes(importJob('chunked', ova, { networkMap }))).toMatchObject({ verified: true });
  expect(await identical(WEB, cloned('chunked', 'sda'))).toBe(true);
});

test("VirtualBox's: SHA-1 sums at the end or none, IDE, and its own UUID", async () => {
  const rename = 'mv disk.vmdk "my box-disk001.vmdk"';
  const summed = await pack(
    'summed',
    VIRTUALBOX,
    `${rename}; sha1sum --tag app.ovf my* >app.mf; tar --format=pax -cf "$2" app.ovf my* app.mf`,
  );
  expect(await completes(importJob('box', summed, { networkMap, generateNewID: false, start: true }))).toMatchObject({
    verified: true,
    uuid: '0b8e61de-6f65-4c35-8f0e-5d1f0c7a1111',
  });
  await virsh('node-b', 'destroy', 'box');
  expect(await identical(WEB, cloned('box', 'hda'))).toBe(true);
  const plain = await pack('plain', VIRTUALBOX, `${rename}; tar -cf "$2" app.ovf my*`);
  expect(await completes(importJob('plain', plain, { networkMap: [{ from: 'NAT' }] }))).toMatchObject({
    verified: false,
    dropped: ['the interface on NAT'],
  });
});

test.each([
  [
    'a VMDK that is only a descriptor',
    vmware(),
    'printf \'# Disk DescriptorFile\\ncreateType="monolithicFlat"\\nRW 8 FLAT "/etc/shadow" 0\\n\' >app-disk1.vmdk',
    'is not a VMDK that holds its own data',
  ],
  [
    'a VMDK with a parent',
    vmware(),
    'qemu-img create -q -f vmdk -F vmdk -b disk.vmdk app-disk1.vmdk',
    'names a backing file',
  ],
  [
    'a reference to a file of the host',
    vmware('ovf:href="../../etc/shadow"'),
    'touch app-x',
    'names a file outside itself',
  ],
  ['a disk that is a link', vmware(), 'ln -s /etc/shadow app-disk1.vmdk', 'lacks its disk'],
  [
    'an entity',
    vmware().replace('<!--', '<!DOCTYPE x [<!ENTITY a SYSTEM "file:///etc/shadow">]><!--'),
    'touch app-x',
    'DOCTYPE',
  ],
])('%s is refused', async (what, ovf, script, words) => {
  const name = what.toLowerCase().replaceAll(' ', '-');
  await fails(importJob(name, await pack(name, ovf, `${script}; tar -cf "$2" app*`), { networkMap }), words);
});
