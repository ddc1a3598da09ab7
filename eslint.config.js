import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

// Each folder may import only from those before it, so imports run one way.
const LAYERS = [
  ['engine'],
  ['files', 'facts'],
  ['config'],
  ['layout', 'project'],
  ['marks'],
  ['python', 'typescript', 'ini'],
  ['run'],
  ['verify', 'inventory'],
  ['upgrade'],
  ['report'],
  ['lsp', 'jscodeshift'],
  ['cli'],
];

const layerRules = LAYERS.flatMap((layer, index) =>
  layer.map((folder) => {
    const forbidden = LAYERS.slice(index)
      .flat()
      .filter((other) => other !== folder);
    const patterns =
      forbidden.length > 0
        ? [{ regex: `^(\\.\\./)+(${forbidden.join('|')})/`, message: 'See docs/architecture.md.' }]
        : [];
    return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
  }),
);

export default defineConfig(
  { ignores: ['dist', '.cache', 'fixtures'] },
  js.configs.recommended,
  {
    files: ['{src,scripts,bench,editors}/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  { files: ['test/**/*.ts', '*.config.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['src/**'],
    ignores: ['src/cli/**'],
    rules: {
      'no-console': 'error',
      'no-restricted-properties': ['error', { object: 'process', property: 'exit' }],
    },
  },
  ...layerRules,
);
