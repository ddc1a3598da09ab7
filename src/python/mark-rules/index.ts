import type { PythonRule } from '../checking/rule.js';
import { callableMarkArgument } from './callable-mark-argument.js';
import { funcargFactory } from './funcarg-factory.js';
import { functionMarkAttribute } from './function-mark-attribute.js';
import { getMarker } from './get-marker.js';
import { keywordsFolder } from './keywords-folder.js';
import { keywordsMark } from './keywords-mark.js';
import { leakedMark } from './leaked-mark.js';
import { markedValue } from './marked-value.js';
import { removedMarkInternals } from './removed-mark-internals.js';
import { separateIds } from './separate-ids.js';
import { stringCondition } from './string-condition.js';
import { unregisteredMark } from './unregistered-mark.js';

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
