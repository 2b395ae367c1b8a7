/** The page's handle on one worker. */

import type { Questions, Reply } from "./protocol";

export class Stopped extends Error {}

type Progress = (fraction: number, stage: string) => void;

interface Waiting {
  resolve(json: string): void;
  reject(error: Error): void;
}

export class Compiler {
  private worker: Worker | null = null;
  private waiting: Waiting | null = null;
  private queue: Promise<unknown> = Promise.resolve();
  private busySince: number | null = null;

  constructor(private readonly onProgress: Progress = () => {}) {}

  /** How long the present question has taken so far, in milliseconds. */
  get busyFor(): number {
    return this.busySince === null ? 0 : performance.now() - this.busySince;
  }

  /** Resolves once the worker can answer. A question starts it too. */
  start(): Promise<void> {
    return this.inTurn(async () => {});
  }

  ask<Q extends keyof Questions>(question: Q, data: Questions[Q][0]): Promise<Questions[Q][1]> {
    return this.inTurn(async (worker) => {
      this.busySince = performance.now();
      worker.postMessage({ question, data });
      try {
        return JSON.parse(await this.next());
      } finally {
        this.busySince = null;
      }
    });
  }

  /** Python cannot be interrupted from here, so the worker is ended. The next question starts another. */
  stop(reason: Error = new Stopped()): void {
    this.worker?.terminate();
    this.worker = null;
    this.waiting?.reject(reason);
  }

  private inTurn<T>(action: (worker: Worker) => Promise<T>): Promise<T> {
    const result = this.queue.then(async () => action(this.worker ?? (await this.launch())));
    this.queue = result.catch(() => {});
    return result;
  }

  private async launch(): Promise<Worker> {
    const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    this.worker = worker;
    worker.onerror = (event) => this.stop(new Error(event.message || "the worker could not be loaded"));
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (data.kind === "progress") this.onProgress(data.fraction, data.stage);
      else if (data.kind === "failure") this.stop(new Error(data.message));
      else this.waiting?.resolve(data.kind === "answer" ? data.json : "");
    };
    await this.next();
    return worker;
  }

  private next(): Promise<string> {
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
    });
  }
}

/** Wraps a task so that calls made while it runs lead to one more run, and not one each. */
export function coalesced(task: () => Promise<void>): () => Promise<void> {
  let isRunning = false;
  let isWanted = false;
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (isWanted) {
        isWanted = false;
        await task();
      }
    } finally {
      isRunning = false;
    }
  };
}
