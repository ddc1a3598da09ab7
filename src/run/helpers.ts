import { Worker } from 'node:worker_threads';
import { assetPath } from '../files/assets.js';
import type { Setup } from './batches.js';
import type { FromHelper, Question, Screening, Services, ToHelper } from './messages.js';
import type { Digest, Session } from './session.js';

interface Asker {
  resolve(value: unknown): void;
  reject(): void;
}

// Node.js 24 would let the young generation grow much larger, and with it the peak memory.
const LIMITS = { maxYoungGenerationSizeMb: 24 };

const post = (thread: Worker, message: ToHelper): void => thread.postMessage(message);

/** The other threads of a run, as the main one sees them. One that dies costs time and no result. */
export class Helpers {
  readonly screenings: Screening[] = [];
  /** A batch may have been taken that will never arrive. */
  hasLostOne = false;
  /** Each with those who wait for its answers. */
  private readonly threads = new Map<Worker, Asker[]>();

  constructor(
    private readonly session: Session,
    setup: Setup,
    count: number,
  ) {
    while (this.threads.size < count) {
      const thread = new Worker(assetPath('worker.js'), { workerData: setup, resourceLimits: LIMITS });
      this.threads.set(thread, []);
      thread
        .on('message', (message: FromHelper) => this.receive(message, thread))
        .on('error', () => undefined)
        .on('exit', () => this.lose(thread));
    }
  }

  get areAlive(): boolean {
    return this.threads.size > 0;
  }

  share(digests: readonly Digest[], source?: Worker): void {
    for (const thread of this.threads.keys())
      if (thread !== source) post(thread, { kind: 'digests', digests });
  }

  /** Fails if no thread lives to answer. */
  ask<Q extends Question>(question: Q): Promise<ReturnType<Services[Q['kind']]>> {
    return new Promise((resolve, reject) => {
      const [thread, askers] = [...this.threads][0] ?? [];
      if (!thread) throw new Error('no helper thread is left');
      askers?.push({ resolve, reject });
      post(thread, question);
    });
  }

  stop(): void {
    for (const thread of this.threads.keys()) void thread.terminate();
  }

  private receive(message: FromHelper, thread: Worker): void {
    if (message.kind === 'screening') this.screenings.push(message);
    else if (message.kind === 'answer') this.threads.get(thread)?.shift()?.resolve(message.value);
    else {
      this.session.adopt(message.digests);
      this.share(message.digests, thread);
    }
  }

  private lose(thread: Worker): void {
    for (const asker of this.threads.get(thread) ?? []) asker.reject();
    this.threads.delete(thread);
    this.hasLostOne = true;
  }
}
