import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Library from './index.js';
import { printable } from './report/terminal.js';

interface Api {
  report(message: string): void;
}

// jscodeshift passes a transform through Babel, which would turn a visible import() into require().
// eslint-disable-next-line @typescript-eslint/no-implied-eval
const importModule = new Function('url', 'return import(url)') as (url: string) => Promise<typeof Library>;

function optionsFrom(flags: Record<string, unknown>): Library.Options {
  const list = (value: unknown): string[] | undefined =>
    typeof value === 'string' ? value.split(',') : undefined;
  const unsafeFixes = flags['unsafe-fixes'] ?? flags.unsafeFixes;
  return {
    select: list(flags.select),
    unsafeFixes: unsafeFixes === undefined ? undefined : unsafeFixes === true || unsafeFixes === 'true',
    mergedMarks: (flags['merged-marks'] ?? flags.mergedMarks) as Library.Options['mergedMarks'],
  };
}

/** Calls the engine and never jscodeshift's printer, which would change line ends. */
export default async function transform(
  file: { path: string; source: string },
  api: Api,
  flags: Record<string, unknown> = {},
): Promise<string> {
  const { migrateSource } = await importModule(pathToFileURL(join(__dirname, 'index.js')).href);
  const { text, findings, errors } = await migrateSource(file.source, {
    ...optionsFrom(flags),
    path: file.path,
  });
  const [error] = errors;
  if (error && text === file.source) throw new Error(error.message);
  if (error) api.report(error.message);
  for (const { status, range, rule, message, advice } of findings) {
    if (status !== 'fixed')
      api.report(printable(`${range.start.line}:${range.start.column}: ${rule} ${message}. ${advice}`));
  }
  return text;
}
