import type { PythonRule } from '../rule.js';
import { abandonedLibrary } from './abandoned-library.js';
import { addoptionOptparse } from './addoption-optparse.js';
import { approxTruth } from './approx-truth.js';
import { cachedSetup } from './cached-setup.js';
import { callableMarkArgument } from './callable-mark-argument.js';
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
import { funcargFactory } from './funcarg-factory.js';
import { functionMarkAttribute } from './function-mark-attribute.js';
import { getMarker } from './get-marker.js';
import { hookMarks } from './hook-marks.js';
import { hookPathArgument } from './hook-path-argument.js';
import { ignoreCollectFalse } from './ignore-collect-false.js';
import { importPyTest } from './import-py-test.js';
import { itemReportinfo } from './item-reportinfo.js';
import { iteratorRows } from './iterator-rows.js';
import { keywordsFolder } from './keywords-folder.js';
import { keywordsMark } from './keywords-mark.js';
import { leakedMark } from './leaked-mark.js';
import { legacyWarn } from './legacy-warn.js';
import { mainString } from './main-string.js';
import { markedValue } from './marked-value.js';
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
import { removedMarkInternals } from './removed-mark-internals.js';
import { renames } from './renames.js';
import { separateIds } from './separate-ids.js';
import { stringCondition } from './string-condition.js';
import { testReturns } from './test-returns.js';
import { trailingCommaName } from './trailing-comma-name.js';
import { unregisteredMark } from './unregistered-mark.js';
import { warnsNone } from './warns-none.js';
import { yieldTest } from './yield-test.js';

export const MARK_RULES: readonly PythonRule[] = [
  getMarker,
  markedValue,
  separateIds,
  functionMarkAttribute,
  keywordsMark,
  keywordsFolder,
  funcargFactory,
  removedMarkInternals,
  callableMarkArgument,
  unregisteredMark,
  leakedMark,
  stringCondition,
];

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
