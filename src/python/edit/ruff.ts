import type * as Ruff from '@astral-sh/ruff-wasm-nodejs';
import { loadModule } from '../../config/read.js';
import { cached } from '../../engine/collections.js';

export interface FormatRequest {
  readonly code: string;
  /** Settings as in `ruff.toml`. */
  readonly options: object;
}

type Formatter = (request: FormatRequest) => Promise<string | undefined>;

const workspaces = new Map<string, Ruff.Workspace>();
let elsewhere: Formatter | undefined;

/** Undefined where ruff refuses the code. */
export function formatHere({ code, options }: FormatRequest): string | undefined {
  try {
    const ruff = loadModule('@astral-sh/ruff-wasm-nodejs') as typeof Ruff;
    const create = (): Ruff.Workspace => new ruff.Workspace(options, ruff.PositionEncoding.Utf16);
    return cached(workspaces, JSON.stringify(options), create).format(code);
  } catch {
    return undefined;
  }
}

/** Hands the formatting to another thread. Wherever that fails, it is done here after all. */
export function formatElsewhere(formatter: Formatter | undefined): void {
  elsewhere = formatter;
}

export async function formatWithRuff(request: FormatRequest): Promise<string | undefined> {
  return elsewhere ? elsewhere(request).catch(() => formatHere(request)) : formatHere(request);
}
