import { toolIn, type Virtualenv } from '../../scripts/virtualenv.js';

export const OLD: Virtualenv = {
  name: 'pytest-old',
  minors: [11, 10, 9, 8],
  packages: [
    'pytest==3.10.1',
    'pluggy==0.13.1',
    'attrs==23.2.0',
    'py==1.11.0',
    'more-itertools==10.2.0',
    'six==1.16.0',
    'atomicwrites==1.4.1',
    'setuptools==69.5.1',
  ],
};

/** The last release that calls nose-style `setup` and accepts `warns(None)`. */
export const MIDDLE: Virtualenv = {
  name: 'pytest-middle',
  minors: [11, 10, 9, 8],
  packages: ['pytest==7.4.4', 'pluggy==1.5.0'],
};

export const CURRENT: Virtualenv = {
  name: 'pytest-current',
  minors: [11, 12, 13, 10, 14],
  packages: ['pytest==9.2.0', 'pytest-xdist==3.9.0', 'ruff==0.17.8', 'mypy==2.4.1', 'pre-commit==4.7.0'],
};

const pytest = (virtualenv: Virtualenv) => [
  toolIn(virtualenv, 'python'),
  '-m',
  'pytest',
  '-q',
  '--assert=plain',
  '-p',
  'no:cacheprovider',
];

export const OLD_PYTEST = pytest(OLD);
export const MIDDLE_PYTEST = pytest(MIDDLE);
export const CURRENT_PYTEST = pytest(CURRENT);

/** `.ci/run` sets this, so that a missing tool fails the run and does not skip its tests. */
export const REQUIRES_TOOLS = Boolean(process.env.MARK_MIGRATE_REQUIRE_TOOLS);

declare module 'vitest' {
  export interface ProvidedContext {
    hasPytest: boolean;
    hasNeovim: boolean;
    hasRegistry: boolean;
  }
}
