import { type Job, unpack } from "./unpacker.ts";

declare const self: { onmessage: (event: MessageEvent<Job>) => void; postMessage(message: unknown): void };

self.onmessage = ({ data: job }) => self.postMessage([job.digest, unpack(job)]);
