// Puts the service's advice in the page's terms, and offers it as buttons.

import { importAgain } from "./dialogs/importing.js";
import { h } from "./dom.js";
import { solveWith } from "./solving.js";
import { state } from "./state.js";

/** What the page calls the fields that advice names. A fault of a problem file keeps that file's own names. */
const TERMS = [
  ["the solver `auto` or `sa`", "the solver Automatic"],
  ["a longer `time_step_s`", "a longer time step"],
  ["without `penalty` and `formulation`", "without the problem’s own QUBO settings"],
  ["`cim` or a sampler", "the Ising machine"],
  [/(without|Leave out) `formulation`/, "$1 the problem’s own QUBO settings"],
  [/needs lat and lon for (.*)\. Add them.*/, "needs the latitude and longitude of $1."],
  [", as YYYY-MM-DD", ""],
  [", with a `period_s` of a day or less", " at least daily"],
];

export const remedyButton = (label, onclick) => h("button.remedy", { type: "button", onclick }, label);

const withSolver = (changes) => () =>
  solveWith((problem) => ({ ...problem, solver: { ...problem.solver, ...changes } }));

function longerStep({ problem }) {
  const step = problem.time_step_s ?? 60;
  const longer = step < 60 ? 60 : 2 * step;
  const solve = () => solveWith((given) => ({ ...given, time_step_s: longer }));
  return remedyButton(`Solve in steps of ${longer / 60} min`, solve);
}

/**
 * A sentence of the service, and a button for each thing that it advises and the page can do.
 * `toImportOption` leads to an option of the import, for a run that came from one.
 */
export function withRemedies(text, toImportOption) {
  const [run] = state.runs;
  const isImporting = toImportOption instanceof Function;
  const lead = isImporting ? toImportOption : run?.imported && ((remedy) => importAgain(run, remedy));
  const option = (label, name) => lead && remedyButton(label, () => lead({ option: name }));
  const solve = (label, changes) => run && !isImporting && remedyButton(label, withSolver(changes));
  const offers = [
    [/solver `auto`/, () => solve("Solve with Automatic", { name: "auto" })],
    [
      /(without|Leave out) (`penalty` and )?`formulation`/,
      () => solve("Solve without them", { formulation: undefined, penalty: undefined }),
    ],
    [/longer `time_step_s`/, () => option("Change the step…", "step") || (run && longerStep(run))],
    [/shorter delays|Shorten the delays/, () => option("Change the longest delay…", "max_delay")],
    [/fewer (candidates or )?shifts/, () => option("Change the shift…", "shift")],
    [/^The number of (trains|calls|stations)/, () => option("Narrow it to one line…", "from")],
  ];
  return [
    TERMS.reduce((said, [term, words]) => said.replace(term, words), text),
    offers
      .map(([advice, offer]) => advice.test(text) && offer())
      .flatMap((button) => (button ? [" ", button] : [])),
  ];
}
