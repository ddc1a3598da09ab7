import { isAscii, isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import type Iconv from 'iconv-lite';
import { InputError } from '../engine/errors.js';

export interface Decoded {
  readonly text: string;
  /** Turns text back into bytes in the file's own form. */
  readonly encode: (text: string) => Buffer;
}

/** The `encode` of nearly every file. It cannot fail, and keeps each line as it is. */
export const plainUtf8: Decoded['encode'] = (text) => Buffer.from(text);

const BYTE_ORDER_MARKS = [
  { name: 'utf-8', bytes: Buffer.from([0xef, 0xbb, 0xbf]) },
  { name: 'utf-16le', bytes: Buffer.from([0xff, 0xfe]) },
  { name: 'utf-16be', bytes: Buffer.from([0xfe, 0xff]) },
];

// PEP 263: a comment on the first line, or on the second after a blank or comment line.
const CODING_COMMENT = /^(?:[ \t\f]*(?:#[^\r\n]*)?(?:\r\n?|\n))??[ \t\f]*#[^\r\n]*?coding[:=][ \t]*([-\w.]+)/;
const CODING_SEARCH_BYTES = 1024;

// Only the rare file that is not UTF-8 pays for loading the code pages.
const iconv = (): typeof Iconv => createRequire(import.meta.url)('iconv-lite') as typeof Iconv;

function declaredEncoding(bytes: Buffer): string | undefined {
  const name = CODING_COMMENT.exec(bytes.toString('latin1', 0, CODING_SEARCH_BYTES))?.[1];
  const normal = name
    ?.toLowerCase()
    .replace(/_/g, '-')
    .replace(/-(unix|dos|mac|sig)$/, '');
  return normal === 'utf8' || normal === 'u8' ? 'utf-8' : normal;
}

function lineOfFirstDifference(bytes: Buffer, roundTrip: Buffer): number {
  const at = bytes.findIndex((byte, index) => byte !== roundTrip[index]);
  return bytes.toString('latin1', 0, at).split('\n').length;
}

function decodeAs(bytes: Buffer, encoding: string, remedy: string): Decoded {
  const refuse = (roundTrip: Buffer): never => {
    throw new InputError(
      `line ${lineOfFirstDifference(bytes, roundTrip)} is not valid ${encoding}; ${remedy}`,
    );
  };
  if (encoding === 'utf-8') {
    const text = bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8');
    return isUtf8(bytes) ? { text, encode: plainUtf8 } : refuse(Buffer.from(text));
  }
  const codec = iconv();
  const name: string = encoding;
  if (!codec.encodingExists(encoding)) throw new InputError(`declares the unknown encoding "${name}"`);
  const text = codec.decode(bytes, encoding, { stripBOM: false });
  const roundTrip = codec.encode(text, encoding);
  if (!roundTrip.equals(bytes)) refuse(roundTrip);
  const encode = (changed: string): Buffer => {
    const encoded = codec.encode(changed, encoding);
    if (codec.decode(encoded, encoding, { stripBOM: false }) === changed) return encoded;
    throw new InputError(`the migrated text cannot be written in ${name}`);
  };
  return { text, encode };
}

/** Decodes a file so that encoding the same text gives the same bytes. The text has no byte-order mark. */
export function decode(bytes: Buffer, path: string): Decoded {
  const mark = BYTE_ORDER_MARKS.find((each) => each.bytes.every((byte, index) => bytes[index] === byte));
  const isPython = path.endsWith('.py');
  const encoding = mark?.name ?? (isPython ? declaredEncoding(bytes) : undefined) ?? 'utf-8';
  const remedy = `save the file as UTF-8${isPython ? ' or declare its encoding in a coding comment' : ''}`;
  const body = decodeAs(bytes.subarray(mark?.bytes.length), encoding, remedy);
  if (body.text.includes('\0')) {
    throw new InputError(`holds NUL bytes, so it is binary or UTF-16 with no byte-order mark; ${remedy}`);
  }
  const endsLinesWithCr = !body.text.includes('\n') && body.text.includes('\r');
  if (!mark && !endsLinesWithCr) return body;
  return {
    text: endsLinesWithCr ? body.text.replaceAll('\r', '\n') : body.text,
    encode(text) {
      const encoded = body.encode(endsLinesWithCr ? text.replaceAll('\n', '\r') : text);
      return mark ? Buffer.concat([mark.bytes, encoded]) : encoded;
    },
  };
}

/** The ASCII of a file that does not decode: enough to tell whether it may hold legacy code. */
export function roughText(bytes: Buffer): string {
  return bytes.toString('latin1').replaceAll('\0', '');
}
