import type { PythonRule } from '../checking/rule.js';
import { abandonedLibrary } from './abandoned-library.js';
import { addoptionOptparse } from './addoption-optparse.js';
import { approxTruth } from './approx-truth.js';
import { cachedSetup } from './cached-setup.js';
import { captureResult } from './capture-result.js';
import { classFixtureMethod } from './class-fixture-method.js';
import { codeString } from './code-string.js';
import { collectorAlias } from './collector-alias.js';
import { emptyMatch } from './empty-match.js';
import { excinfoText } from './excinfo-text.js';
import { fixtureCall } from './fixture-call.js';
import { fixtureDecorator } from './fixture-decorator.js';
import { fixtureMark } from './fixture-mark.js';
import { fixturePositionalArguments } from './fixture-positional-arguments.js';
import { hookMarks } from './hook-marks.js';
import { hookPathArgument } from './hook-path-argument.js';
import { ignoreCollectFalse } from './ignore-collect-false.js';
import { importPyTest } from './import-py-test.js';
import { itemReportinfo } from './item-reportinfo.js';
import { iteratorRows } from './iterator-rows.js';
import { legacyWarn } from './legacy-warn.js';
import { mainString } from './main-string.js';
import { metafuncAddcall } from './metafunc-addcall.js';
import { movedName } from './moved-name.js';
import { nestedPytestPlugins } from './nested-pytest-plugins.js';
import { nodeConstructor } from './node-constructor.js';
import { noseSetup } from './nose-setup.js';
import { outcomeMsg } from './outcome-msg.js';
import { parametrizePositionalArguments } from './parametrize-positional-arguments.js';
import { pyLibrary } from './py-library.js';
import { pytestConfig } from './pytest-config.js';
import { pytesterApi } from './pytester-api.js';
import { raisesMessage } from './raises-message.js';
import { refusedCall } from './refused-call.js';
import { removedApi } from './removed-api.js';
import { removedHook } from './removed-hook.js';
import { renames } from './renames.js';
import { testReturns } from './test-returns.js';
import { trailingCommaName } from './trailing-comma-name.js';
import { warnsNone } from './warns-none.js';
import { yieldTest } from './yield-test.js';

export const REMOVAL_RULES: readonly PythonRule[] = [
  ...renames,
  collectorAlias,
  importPyTest,
  pyLibrary,
  fixturePositionalArguments,
  fixtureMark,
  fixtureDecorator,
  classFixtureMethod,
  hookMarks,
  outcomeMsg,
  raisesMessage,
  codeString,
  warnsNone,
  excinfoText,
  emptyMatch,
  approxTruth,
  refusedCall,
  testReturns,
  noseSetup,
  addoptionOptparse,
  mainString,
  parametrizePositionalArguments,
  iteratorRows,
  trailingCommaName,
  hookPathArgument,
  ignoreCollectFalse,
  nodeConstructor,
  itemReportinfo,
  cachedSetup,
  metafuncAddcall,
  yieldTest,
  legacyWarn,
  pytestConfig,
  removedHook,
  movedName,
  removedApi,
  captureResult,
  pytesterApi,
  abandonedLibrary,
  fixtureCall,
  nestedPytestPlugins,
];
