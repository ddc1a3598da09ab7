import type * as Ruff from '@astral-sh/ruff-wasm-nodejs';
import { loadModule } from '../../config/read.js';
import { cached } from '../../engine/collections.js';

const workspaces = new Map<string, Ruff.Workspace>();

/** `options` are settings as in `ruff.toml`. Undefined where ruff refuses the code. */
export function formatWithRuff(code: string, options: object): string | undefined {
  try {
    const ruff = loadModule('@astral-sh/ruff-wasm-nodejs') as typeof Ruff;
    const create = (): Ruff.Workspace => new ruff.Workspace(options, ruff.PositionEncoding.Utf16);
    return cached(workspaces, JSON.stringify(options), create).format(code);
  } catch {
    return undefined;
  }
}
