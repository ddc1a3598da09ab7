import { words } from '../../names/well-known.js';

// What to write for things that the facts list. The facts decide whether there is a finding; these only word it.

export const ADVICE: ReadonlyMap<string, string> = new Map(
  Object.entries({
    Instance: 'Drop the case: a class collects its methods directly.',
    Generator: 'Drop the case: yield tests are gone.',
    _fillfuncargs: 'Call item._request._fillfixtures(), which is private too.',
    ensuretemp: 'Use the tmp_path_factory fixture.',
    resultlog: 'Use the pytest-reportlog plugin, or implement pytest_runtest_logreport.',
    iterparentnodeids: 'Use node.iter_parents().',
    writer: "Call the reporter's own write methods.",
    warn: 'Call warnings.warn(pytest.PytestWarning(message)).',
    _nodeid: 'Pass nodeid= when the node is made; it cannot be changed afterwards.',
    funcargs: 'Read callspec.params, which holds all parameters.',
    scopenum: 'Read scope.',
    catch_log_handler: 'Use the caplog fixture.',
    catch_log_handlers: 'Use the caplog fixture.',
    makeitem: 'Call collector.ihook.pytest_pycollect_makeitem(collector=, name=, obj=).',
    nodeid: 'Pass the node itself.',
    pytest_namespace:
      'Set the names on pytest in pytest_configure, or let users import them from your module.',
    pytest_cmdline_preparse:
      'Implement pytest_load_initial_conftests(early_config, parser, args), in a plugin.',
    pytest_warning_captured: 'Implement pytest_warning_recorded(warning_message, when, nodeid, location).',
    pytest_logwarning: 'Implement pytest_warning_recorded(warning_message, when, nodeid, location).',
    pytest_itemstart: 'Implement pytest_runtest_logstart(nodeid, location).',
  }),
);

export function adviceFor(name: string): string {
  if (name.startsWith('EXIT_')) return 'Use a member of pytest.ExitCode.';
  return ADVICE.get(name) ?? 'It has no direct replacement: use public API, or keep a copy of what you need.';
}

/** These have rules of their own, which know more than that they are gone. */
export const HAS_OWN_RULE = words(`
  config collect MarkInfo MarkEvaluator transfer_markers get_marker cached_setup addcall funcargnames getfuncargvalue
  Class File Function Item Module msg code message error
`);
