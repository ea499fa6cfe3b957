export const MULTIPATH_PACKAGES = ['multipath-tools', 'udev', 'dmsetup'];

/**
 * multipathd, and one disk behind two SCSI hosts. It needs udev, whose rules are cut down to those for multipath, since
 * the others take long under emulation. scsi_debug takes a path's ALUA state from its host's number, and of every three
 * only the first two carry I/O.
 */
export const MULTIPATH_BOOT = `
modprobe -a dm_multipath dm_round_robin dm_service_time dm_queue_length sd_mod scsi_dh_alua
mkdir -p /etc/multipath/conf.d /run/rules /etc/udev/rules.d
cp /lib/udev/rules.d/*-dm*.rules /lib/udev/rules.d/60-persistent-storage.rules /run/rules
mount --bind /run/rules /lib/udev/rules.d
mount -t tmpfs tmpfs /etc/udev/rules.d
printf 'defaults {\\nfind_multipaths no\\n}\\nblacklist {\\ndevnode "^vd"\\n}\\n' >/etc/multipath.conf
keep udevd /lib/systemd/systemd-udevd
until [ -S /run/udev/control ]; do sleep 0.2; done
modprobe scsi_debug add_host=3 vpd_use_hostno=0
for disk in /sys/bus/pseudo/devices/adapter*/host*/target*/*:*:*:*; do
  host=\${disk##*/}
  [ $((\${host%%:*} % 3)) -lt 2 ] || echo 1 >"$disk/delete"
done
udevadm settle
keep multipathd multipathd -d
`;
