import { dirname, join } from 'node:path';
import type * as EditorConfig from 'editorconfig';
import { ancestorsOf } from '../files/walk.js';
import { loadModule, readText, type Table } from './read.js';

export function editorConfigOf(path: string): Table {
  const files = ancestorsOf(dirname(path)).flatMap((folder) => {
    const name = join(folder, '.editorconfig');
    const text = readText(name);
    return text === undefined ? [] : [{ name, contents: Buffer.from(text) }];
  });
  if (files.length === 0) return {};
  try {
    return { ...(loadModule('editorconfig') as typeof EditorConfig).parseFromFilesSync(path, files) };
  } catch {
    return {};
  }
}
