import { linuxDisk } from "./linux.ts";
import { portableDisk } from "./portable.ts";
import type { Disk } from "./types.ts";

/** File system calls: through libc where that works, and otherwise through Deno. */
export const disk: Disk = linuxDisk() ?? portableDisk;
