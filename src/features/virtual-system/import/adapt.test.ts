import { expect, test } from 'vitest';
import { Element } from '../xml.ts';
import { adapt } from './adapt.ts';

function adapted({ top = '', os = '', devices = '' }, order = {}, hasNvram = false) {
  const domain = Element.parse(
    `<domain type="kvm" id="3"><name>old</name>${top}<os><type>hvm</type>${os}</os><devices>${devices}</devices></domain>`,
    'x',
  );
  const usual = { virtualSystem: 'new', generateNewID: true, networks: ['lan-*'], bridges: ['br0'] };
  const dropped = adapt(domain, {
    order: { ...usual, ...order },
    home: '/pool/new',
    uuid: 'U',
    disks: ['vda'],
    omitted: ['vdb', 'sda'],
    hasNvram,
  });
  return { dropped, xml: domain.toString().replace(/\n */g, '') };
}

const disk = (target, inside, attributes = 'device="disk"') =>
  `<disk type="file" ${attributes}>${inside}<target dev="${target}"/></disk>`;

test('what virt-install makes is kept, and loses only what belongs to its old host', () => {
  const { xml, dropped } = adapted({
    top: '<metadata><x:os xmlns:x="urn:x"/></metadata><genid>1</genid><seclabel type="none"/><cputune/><cpu mode="host-passthrough"/>',
    os: '<loader readonly="no" type="pflash">/usr/share/OVMF/OVMF_CODE_4M.ms.fd</loader><nvram template="/usr/share/OVMF/OVMF_VARS_4M.ms.fd">/etc/shadow</nvram><boot dev="hd"/>',
    devices: `<emulator>/usr/bin/qemu-system-x86_64</emulator>
      ${disk('vda', '<driver type="raw" discard="unmap"/><source file="vda.qcow2"/>')}${disk('vdb', '<source dev="/dev/sdz"/>')}
      ${disk('sda', '<source file="/isos/a.iso"/>', 'device="cdrom"')}
      <interface type="bridge"><mac address="52:54:00:00:00:01"/><source bridge="br0"/><target dev="eth0"/></interface>
      <console type="pty" tty="/dev/pts/3"><source path="/dev/pts/3"/></console>
      <channel type="unix"><source mode="connect" path="/run/docker.sock"/><target type="virtio" name="org.qemu.guest_agent.0"/></channel>
      <graphics type="spice" port="22" listen="0.0.0.0"><listen type="socket" socket="/run/x"/><image compression="off"/></graphics>
      <redirdev bus="usb" type="spicevmc"/><rng model="virtio"><backend model="random">/dev/urandom</backend></rng>
      <tpm model="tpm-crb"><backend type="emulator" version="2.0"/></tpm>`,
  });
  expect(dropped).toEqual(['disk vdb', 'the medium in sda', '<metadata>', '<seclabel>', '<cputune>']);
  expect(xml.match(/[">]\/[^"<>]+/g)?.map((path) => path.slice(1))).toEqual([
    '/usr/share/OVMF/OVMF_CODE_4M.ms.fd',
    '/usr/share/OVMF/OVMF_VARS_4M.ms.fd',
    '/pool/new/vda.qcow2',
    '/dev/urandom',
  ]);
  for (const part of [
    '<genid/>',
    'readonly="yes"',
    'type="qcow2" discard="unmap"',
    '<backingStore/>',
    '<graphics type="spice" autoport="yes">',
  ])
    expect(xml).toContain(part);
  expect(xml).not.toMatch(/00:00:01|eth0|old|id="3"/);
});

test('UEFI variables that the definition does not name are used all the same', () => {
  expect(adapted({}, {}, true).xml).toContain('<nvram>/pool/new/nvram.fd</nvram></os>');
});

test("libvirt 11's groups of I/O limits are kept", () => {
  const top = '<throttlegroups><throttlegroup><group_name>slow</group_name></throttlegroup></throttlegroups>';
  const filters = '<throttlefilters><throttlefilter group="slow"/></throttlefilters>';
  const { xml } = adapted({ top, devices: disk('vda', filters) });
  for (const part of [top, filters]) expect(xml).toContain(part);
});

test.each([
  { top: '<bootloader>/bin/sh</bootloader>' },
  { top: '<qemu:override/>' },
  { top: '<commandline xmlns="http://libvirt.org/schemas/domain/qemu/1.0"/>' },
  { top: '<sysinfo type="fwcfg"><entry name="a" file="/etc/shadow"/></sysinfo>' },
  { top: '<devices><hostdev/></devices>' },
  { os: '<kernel>/etc/shadow</kernel>' },
  { os: '<acpi><table type="slic">/etc/shadow</table></acpi>' },
  { os: '<loader>/usr/share/OVMF/../../../etc/shadow</loader>' },
  { os: '<nvram template="/etc/shadow"/>' },
  { os: '<nvram type="file"><source file="/etc/shadow"/></nvram>' },
  ...[
    '<emulator>/usr/bin/qemu-system-x86_64/../sh</emulator>',
    '<filesystem><source dir="/"/></filesystem>',
    '<memory model="nvdimm"><source><path>/dev/sda</path></source></memory>',
    '<shmem name="a"/>',
    '<serial type="file"><source path="/etc/cron.d/a"/></serial>',
    '<serial type="pty"><log file="/etc/cron.d/a"/></serial>',
    '<serial type="unix"><target type="virtio"/></serial>',
    '<channel type="tcp"/>',
    '<channel type="unix"><target type="virtio" name="../../etc/shadow"/></channel>',
    '<input type="evdev"><source dev="/dev/input/event0"/></input>',
    '<rng><backend model="random">/dev/sda</backend></rng>',
    '<rng><backend model="egd" type="tcp"/></rng>',
    '<tpm><backend type="passthrough"/></tpm>',
    '<audio type="file" path="/etc/a"/>',
    '<graphics type="sdl" xauth="/root/.Xauthority"/>',
    '<video><model><acceleration rendernode="/dev/dri/renderD128"/></model></video>',
    '<interface type="direct"><source dev="eth0"/></interface>',
    '<interface type="user"/>',
    '<interface type="bridge"><source bridge="cni0"/></interface>',
    '<interface type="network"><source network="lan-a"/><script path="/bin/sh"/></interface>',
    '<interface type="network"><source network="lan-a"/><rom file="/etc/shadow"/></interface>',
    disk('vda', '<source file="../other/vda.qcow2"/>'),
    disk('vda', '<source file="vda.qcow2"/><backingStore><source file="/etc/shadow"/></backingStore>'),
    disk('vda', '<source file="vda.qcow2"/><mirror file="/etc/shadow"/>'),
    disk('vdc', '<source dev="/dev/sda"/>'),
    disk('vdc', '<source protocol="nbd" name="x"/>'),
  ].map((devices) => ({ devices })),
])('%j is refused', (parts) => {
  expect(() => adapted(parts)).toThrow(/definition is refused|would use a host device|does not grant/);
});

test('interfaces are moved by name, then by "*", and only to what is granted', () => {
  const devices =
    '<interface type="direct"><source dev="eth0"/></interface><interface type="network"><source network="x"/></interface>';
  const { xml } = adapted(
    { devices },
    {
      networkMap: [
        { from: '*', network: 'lan-b' },
        { from: 'eth0', bridge: 'br0' },
      ],
    },
  );
  expect(xml).toMatch(/type="bridge"><source bridge="br0"\/>.*type="network"><source network="lan-b"\/>/);
  expect(() => adapted({ devices }, { networkMap: [{ from: '*', network: 'br0' }] })).toThrow('spec.networks');
});
