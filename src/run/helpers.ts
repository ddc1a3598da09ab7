import { Worker } from 'node:worker_threads';
import type { Options } from '../engine/public-types.js';
import { assetPath } from '../files/assets.js';
import type { Listing } from '../files/walk.js';
import type { Seat, Worklist } from './claims.js';
import type { Discovery } from './discover.js';
import type { News, Stage } from './stages.js';

export interface Setup extends Pick<Discovery, 'anchors' | 'targets' | 'named'> {
  readonly options: Options;
  readonly cwd: string;
  /** What the walk has found, which spares each thread a walk of its own. */
  readonly listings: ReadonlyMap<string, Listing>;
}

export interface HelperData extends Setup {
  readonly seat: Seat;
}

/** A helper answers each order, in turn, with the products of the files that it claimed. */
export interface Order {
  readonly news: News;
  readonly stage: Stage;
  readonly worklist: Worklist;
}

// Node.js 24 would let the young generation grow much larger, and with it the peak memory.
const LIMITS = { maxYoungGenerationSizeMb: 24 };

/** Another thread of the run, as the main one sees it. */
export class Helper {
  private readonly thread: Worker;
  private waiting: ((products: ReadonlyMap<string, unknown>) => void)[] | undefined = [];

  constructor(workerData: HelperData) {
    this.thread = new Worker(assetPath('worker.js'), { workerData, resourceLimits: LIMITS })
      .on('message', (products: ReadonlyMap<string, unknown>) => this.waiting?.shift()?.(products))
      .on('error', () => undefined)
      .on('exit', () => {
        for (const resolve of this.waiting ?? []) resolve(new Map());
        this.waiting = undefined;
      });
  }

  /** A thread that has died gives no products. */
  work(order: Order): Promise<ReadonlyMap<string, unknown>> {
    this.thread.postMessage(order);
    return new Promise((resolve) => (this.waiting ? this.waiting.push(resolve) : resolve(new Map())));
  }

  stop(): void {
    void this.thread.terminate();
  }
}
