import { type Task, work } from "./survey.ts";

declare const self: { onmessage: (event: MessageEvent<Task>) => void; postMessage(message: unknown): void };

self.onmessage = ({ data }) => self.postMessage(work(data));
