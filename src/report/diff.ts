import { type Change, changedLines, differingLines } from '../engine/line-diff.js';
import { splitLines } from '../engine/text.js';
import { plainUtf8 } from '../files/encoding.js';
import { ancestorsOf, isInside } from '../files/walk.js';
import { type FileOutcome, isChanged } from '../run/result.js';
import { displayPath, inertLine, type Palette, printable } from './terminal.js';

const CONTEXT = 3;

/** git's own quoting, which works on the bytes of the name. */
function header(marker: string, path: string): string {
  if (!/[\p{Cc}"\\]/u.test(path)) return `${marker} ${path}${path.includes(' ') ? '\t' : ''}\n`;
  const octal = (character: string): string =>
    [...Buffer.from(character)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
  return `${marker} "${path.replace(/["\\]/g, '\\$&').replace(/\p{Cc}/gu, octal)}"\n`;
}

function hunks(beforeText: string, afterText: string): string[] {
  const { skipped, before, after } = differingLines(beforeText, afterText, CONTEXT);
  const groups: Change[][] = [];
  for (const change of changedLines(before, after)) {
    const previous = groups.at(-1)?.at(-1);
    if (previous && change.before.start - previous.before.end <= 2 * CONTEXT) groups.at(-1)?.push(change);
    else groups.push([change]);
  }
  const marked = (sign: string, lines: readonly string[]): string[] =>
    lines.flatMap((line) =>
      line.endsWith('\n') ? sign + line : [`${sign}${line}\n`, '\\ No newline at end of file\n'],
    );
  const span = (start: number, end: number): string =>
    `${skipped + (end > start ? start + 1 : start)},${end - start}`;

  return groups.flatMap((changes) => {
    const [first, last] = [changes[0], changes.at(-1)];
    if (!first || !last) return [];
    const lead = Math.min(CONTEXT, first.before.start);
    const tail = Math.min(CONTEXT, before.length - last.before.end);
    const body = changes.flatMap((change, index) => [
      marked(
        ' ',
        before.slice(changes[index - 1]?.before.end ?? change.before.start - lead, change.before.start),
      ),
      marked('-', before.slice(change.before.start, change.before.end)),
      marked('+', after.slice(change.after.start, change.after.end)),
    ]);
    const ranges = `-${span(first.before.start - lead, last.before.end + tail)} +${span(first.after.start - lead, last.after.end + tail)}`;
    return [
      `@@ ${ranges} @@\n`,
      body.flat(),
      marked(' ', before.slice(last.before.end, last.before.end + tail)),
    ].flat();
  });
}

export type Patchable = Pick<FileOutcome, 'before' | 'after' | 'encode'> & { readonly isNew?: boolean };

function headers(cwd: string, { before, isNew }: Patchable): string[] {
  const path = displayPath(cwd, before.path);
  return [header('---', isNew ? '/dev/null' : `a/${path}`), header('+++', `b/${path}`)];
}

/** The patch over the file's own bytes, so that `git apply` gives exactly what a run writes. */
export function patchOf(cwd: string, file: Patchable): Buffer {
  if (!isChanged(file)) return Buffer.alloc(0);
  if (file.encode === plainUtf8) return Buffer.from(textPatchOf(cwd, file));
  const bytesOf = (text: string): string => file.encode(text).toString('latin1');
  const body = hunks(bytesOf(file.before.text), bytesOf(file.after.text)).join('');
  return Buffer.concat([Buffer.from(headers(cwd, file).join('')), Buffer.from(body, 'latin1')]);
}

/** Says why the patch for these files will not apply. Empty if it will. */
export function patchWarning(cwd: string, files: readonly Patchable[]): string {
  const paths = files.filter(isChanged).map(({ before }) => before.path);
  const outside = paths.find((path) => !isInside(cwd, path));
  if (outside === undefined) return '';
  const common = ancestorsOf(cwd).find((folder) => paths.every((path) => isInside(folder, path)));
  const place = common ? displayPath(cwd, common) : 'a folder that holds the files';
  const reason = `${displayPath(cwd, outside)} is outside the working directory, so git apply will refuse this patch`;
  return `warning: ${inertLine(`${reason}; make it from ${place}`)}\n`;
}

/** The patch over decoded text. */
export function textPatchOf(cwd: string, file: Patchable): string {
  return isChanged(file)
    ? [...headers(cwd, file), hunks(file.before.text, file.after.text).join('')].join('')
    : '';
}

/** The patch for a person to read. */
export function colouredPatchOf(cwd: string, file: Patchable, { bold, cyan, green, red }: Palette): string {
  const paints: Record<string, ((text: string) => string) | undefined> = { '@': cyan, '+': green, '-': red };
  return splitLines(textPatchOf(cwd, file))
    .map(
      (line, index) =>
        `${(index < 2 ? bold : (paints[line.charAt(0)] ?? String))(printable(line.replace(/\r?\n$/, '')))}\n`,
    )
    .join('');
}
