import { Semaphore } from "./semaphore.ts";

const TOKEN = Uint8Array.of(0x2b);

/** The FIFO that holds the free slots while any command may take some. */
interface Pipe {
  reader: Deno.FsFile;
  writer: Deno.FsFile;
  /** Its names: one for each command. */
  paths: Set<string>;
  isReading: boolean;
}

/**
 * The job slots of one call. A build holds one, and its make takes more by GNU make's jobserver protocol: a byte in a
 * FIFO for each slot that is free. A killed make loses its bytes, so they are counted afresh whenever no command is left.
 */
export class Jobserver {
  /** Has the free slots while there is no FIFO, and always the builds that wait. */
  readonly #slots: Semaphore;
  #held = 0;
  #pipe?: Pipe;

  constructor(readonly size: number) {
    this.#slots = new Semaphore(size);
  }

  /** Takes a slot for a build. */
  async acquire(priority?: () => number): Promise<void> {
    const granted = this.#slots.acquire(priority);
    if (this.#pipe) this.#reclaim(this.#pipe);
    await granted;
  }

  release(): void {
    if (this.#pipe && this.#slots.waiting === 0) {
      this.#held--;
      this.#pipe.writer.writeSync(TOKEN);
    } else this.#slots.release();
  }

  /** Puts the FIFO at a new path for the length of one command. The caller then removes that path. */
  open(path: string): Disposable {
    if (this.#pipe) Deno.linkSync(this.#pipe.paths.values().next().value!, path);
    const pipe = this.#pipe ??= this.#create(path);
    pipe.paths.add(path);
    return {
      [Symbol.dispose]: () => {
        if (pipe.paths.delete(path) && pipe.paths.size === 0) this.#close(pipe);
      },
    };
  }

  #create(path: string): Pipe {
    const { success, stderr } = new Deno.Command("mkfifo", { args: ["-m", "600", path] }).outputSync();
    if (!success) throw new Error(new TextDecoder().decode(stderr).trim());
    // Opened for both, a FIFO does not wait for its other end.
    const [reader, writer] = [0, 1].map(() => Deno.openSync(path, { read: true, write: true }));
    const free = this.#slots.drain();
    this.#held = this.size - free;
    // A pipe may hold as little as one page.
    if (free > 0) writer.writeSync(new Uint8Array(Math.min(free, 4000)).fill(TOKEN[0]));
    return { reader, writer, paths: new Set(), isReading: false };
  }

  /** Reads bytes back for as long as builds wait for them. */
  async #reclaim(pipe: Pipe): Promise<void> {
    if (pipe.isReading) return;
    pipe.isReading = true;
    while (this.#pipe === pipe && this.#slots.waiting > 0) {
      await pipe.reader.read(new Uint8Array(1));
      if (this.#pipe !== pipe) break;
      this.#held++;
      this.release();
    }
    pipe.isReading = false;
    if (this.#pipe !== pipe) closeFiles(pipe);
  }

  #close(pipe: Pipe): void {
    this.#pipe = undefined;
    // A read cannot be cancelled, so it is given its byte.
    if (pipe.isReading) pipe.writer.writeSync(TOKEN);
    else closeFiles(pipe);
    for (let slot = this.#held; slot < this.size; slot++) this.#slots.release();
  }
}

function closeFiles({ reader, writer }: Pipe): void {
  reader.close();
  writer.close();
}
