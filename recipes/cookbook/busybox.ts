import type { Recipe } from "../../core/dsl/types.ts";

/** What needs the kernel's headers, which a root may lack, or fails to build on some processors. */
const OMITTED = `
  ACPID ADJTIMEX ARP ARPING BEEP BLKDISCARD BLOCKDEV BRCTL CONSPY EJECT ETHER_WAKE FBSPLASH FEATURE_MOUNT_LOOP
  FEATURE_SETPRIV_CAPABILITIES FSFREEZE FSTRIM HALT HDPARM I2CDETECT I2CDUMP I2CGET I2CSET I2CTRANSFER IFCONFIG IFDOWN
  IFENSLAVE IFPLUGD IFUP INIT IONICE IP IPADDR IPLINK IPNEIGH IPROUTE IPRULE IPTUNNEL KBD_MODE LINUXRC LOADFONT LOSETUP
  MDEV MKDOSFS MKE2FS MKFS_EXT2 MKFS_VFAT NAMEIF NANDDUMP NANDWRITE NBDCLIENT OPENVT PARTPROBE POWEROFF RAIDAUTORUN REBOOT RUN_INIT
  SEEDRNG SETFONT SETPRIV SHOWKEY SLATTACH SWITCH_ROOT TC TUNCTL UBIATTACH UBIDETACH UBIMKVOL UBIRENAME UBIRMVOL UBIRSVOL UBIUPDATEVOL
  UDHCPC UDHCPC6 UDHCPD DHCPRELAY DUMPLEASES UEVENT UMOUNT VLOCK WATCHDOG ZCIP SHA1_HWACCEL SHA256_HWACCEL`;

/** BusyBox: a shell and the usual tools in one program. */
export default {
  name: "busybox",
  version: "1.37.0",
  description: "A shell and the usual Unix tools in one small program",
  homepage: "https://busybox.net/",
  license: "GPL-2.0-only",
  source: {
    url: "https://busybox.net/downloads/busybox-1.37.0.tar.bz2",
    sha256: "3311dff32e746499f4df0d5df04d7eb396382d7e108bb9250e7b519b837043a4",
  },
  // The time of the build would be in the program.
  env: { KCONFIG_NOTIMESTAMP: "1" },
  configure: `
    make HOSTCC="\${HOSTCC:-cc}" defconfig
    sed -i -E 's/^(CONFIG_(${OMITTED.trim().split(/\s+/).join("|")}))=y/# \\1 is not set/' .config`,
  make:
    'make -j"$JOBS" HOSTCC="${HOSTCC:-cc}" CC="${CC:-cc}" AR="${AR:-ar}" STRIP="${STRIP:-strip}" busybox busybox.links',
  // By a rename, since it may be the very program that installs it.
  makeInstall: `
    mkdir -p "$DESTDIR$PREFIX/bin"
    cp busybox "$DESTDIR$PREFIX/bin/busybox.new"
    names=$(sed 's|.*/||' busybox.links)
    cd "$DESTDIR$PREFIX/bin"
    mv busybox.new busybox
    for name in $names; do ln -s busybox .link; mv .link "$name"; done`,
  test: 'test "$(echo cat | busybox sed s/c/b/)" = bat',
} satisfies Recipe;
