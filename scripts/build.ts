import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { explainRule } from '../src/report/rules.js';
import { RULES } from '../src/run/catalogue.js';

const resolve = createRequire(import.meta.url).resolve;
const shared = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  packages: 'external',
  outdir: 'dist',
} as const;

rmSync('dist', { recursive: true, force: true });

// Bundling is for start-up time: Node loads a few files much faster than a few hundred.
await build({
  ...shared,
  entryPoints: {
    cli: 'src/cli/main.ts',
    index: 'src/index.ts',
    worker: 'src/run/worker.ts',
    'source-worker': 'src/jscodeshift/worker.ts',
  },
  format: 'esm',
  splitting: true,
});
await build({
  ...shared,
  entryPoints: { jscodeshift: 'src/jscodeshift/transform.ts' },
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  footer: {
    js: 'module.exports = Object.assign(module.exports.default, { default: module.exports.default });',
  },
});

// The grammar's own package has an install script and native binaries, so only its wasm is shipped.
copyFileSync(resolve('tree-sitter-python/tree-sitter-python.wasm'), 'dist/tree-sitter-python.wasm');
copyFileSync(resolve('tree-sitter-python/LICENSE'), 'dist/tree-sitter-python.LICENSE');
for (const name of readdirSync('src/verify/plugin').filter((each) => each.endsWith('.py')))
  copyFileSync(`src/verify/plugin/${name}`, `dist/${name}`);

// The language server links each diagnostic to one of these.
mkdirSync('dist/rules');
for (const rule of RULES) writeFileSync(`dist/rules/${rule.id}.md`, explainRule(rule));

if (!process.argv.includes('--no-types'))
  execFileSync(process.execPath, [resolve('typescript/bin/tsc'), '-p', 'tsconfig.types.json'], {
    stdio: 'inherit',
  });
