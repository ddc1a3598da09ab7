import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BIN, LEGACY, MANUAL, project, run } from './support/project.js';

// The alias comes from a file that another thread may have read, and the fixed line needs the formatter.
const ALIASED = `import pytest

from support.marks import broken


@pytest.mark.parametrize("text", ["a rather long first value", broken("the second")])
def test_text(text):
    assert text
`;
const TEXTS = [ALIASED, LEGACY, MANUAL, 'x = 1\n', 'item.get_marker("\0")'];

/**
 * In each stage the main thread takes no file before a helper has. A helper dies instead of giving its answer number
 * `DIE_AT`.
 */
const PRELOAD = `
const { existsSync, writeFileSync } = require('node:fs');
const { isMainThread, parentPort } = require('node:worker_threads');
if (isMainThread) {
  const { exchange } = Atomics;
  const pause = new Int32Array(new SharedArrayBuffer(4));
  Atomics.exchange = (taken, place, value) => {
    while (!taken.includes(1) && !existsSync('died')) Atomics.wait(pause, 0, 0, 5);
    return exchange(taken, place, value);
  };
} else {
  const post = parentPort.postMessage.bind(parentPort);
  let answers = 0;
  parentPort.postMessage = (products) => {
    if (String(++answers) !== process.env.DIE_AT) return post(products);
    writeFileSync('died', '');
    process.exit(1);
  };
}`;

function compareWithOneThread(jobs: number, dieAt = '') {
  const cwd = project({
    'preload.cjs': PRELOAD,
    'src/support/__init__.py': '',
    'src/support/marks.py': 'import pytest\n\nbroken = pytest.mark.xfail(reason="broken")\n',
    ...Object.fromEntries(
      Array.from({ length: 500 }, (_, index) => [`src/d${index % 7}/test_${index}.py`, TEXTS[index % 5]]),
    ),
  });
  const command = [BIN, '--dry-run', 'src', '--jobs'];
  const one = run(cwd, [process.execPath, ...command, '1']);
  expect(one.stderr).toContain('Would fix 200 sites');
  expect(one.stdout).toContain('+@pytest.mark.parametrize(\n');
  const options = { env: { DIE_AT: dieAt }, timeout: 60_000 };
  expect(run(cwd, [process.execPath, '--require', './preload.cjs', ...command, `${jobs}`], options)).toEqual(
    one,
  );
  expect(existsSync(join(cwd, 'died'))).toBe(dieAt !== '');
}

test.each([2, 4])('%i jobs give the same output as one', (jobs) => compareWithOneThread(jobs));

test.each(
  ['imports', 'hits', 'proofs', 'findings', 'second pass'].map((stage, index) => [stage, `${index + 1}`]),
)('a thread that dies before its %s costs no result', (_, answer) => compareWithOneThread(2, answer));
