export const HOOK_MARKS: ReadonlySet<string> = new Set([
  'tryfirst',
  'trylast',
  'hookwrapper',
  'optionalhook',
]);
export const HOOKSPEC_MARKS: ReadonlySet<string> = new Set(['firstresult', 'historic']);

/** The methods that add a mark while the suite runs, in Python's spelling and in that of scripts. */
export const ADDING_METHODS = {
  python: ['applymarker', 'add_marker'],
  script: ['applymarker', 'applyMarker', 'addMarker'],
};

/** Marks that take a condition or a reason, never a sequence. */
export const OUTCOME_MARKS: ReadonlySet<string | undefined> = new Set(['skip', 'skipif', 'xfail']);

export const BUILT_IN_MARKS: ReadonlySet<string> = new Set([
  ...['skip', 'skipif', 'xfail', 'parametrize', 'usefixtures', 'filterwarnings'],
  ...HOOK_MARKS,
  ...HOOKSPEC_MARKS,
]);

/** Marks that a well-known plugin registers by itself. */
export const PLUGIN_MARKS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    anyio: ['anyio'],
    hypothesis: ['hypothesis'],
    'pytest-asyncio': ['asyncio'],
    'pytest-benchmark': ['benchmark'],
    'pytest-cov': ['no_cover'],
    'pytest-datafiles': ['datafiles'],
    'pytest-dependency': ['dependency'],
    'pytest-django': ['django_db', 'urls', 'ignore_template_errors'],
    'pytest-forked': ['forked'],
    'pytest-freezer': ['freeze_time'],
    'pytest-mpl': ['mpl_image_compare'],
    'pytest-order': ['order'],
    'pytest-qt': ['qt_log_level_fail', 'qt_log_ignore', 'qt_no_exception_capture', 'no_qt_log'],
    'pytest-recording': ['vcr'],
    'pytest-remotedata': ['remote_data'],
    'pytest-repeat': ['repeat'],
    'pytest-rerunfailures': ['flaky'],
    'pytest-socket': ['enable_socket', 'disable_socket', 'allow_hosts'],
    'pytest-timeout': ['timeout'],
    'pytest-tornado': ['gen_test'],
    'pytest-trio': ['trio'],
    'pytest-xdist': ['xdist_group'],
    'pytest-xvfb': ['no_xvfb'],
  }).flatMap(([plugin, marks]) => marks.map((mark) => [mark, plugin] as const)),
);
