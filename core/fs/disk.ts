import { linuxDisk } from "./linux.ts";
import { portableDisk } from "./portable.ts";
import type { Disk } from "./types.ts";

/** The best way to the disk that this system offers. */
export const disk: Disk = linuxDisk() ?? portableDisk;
