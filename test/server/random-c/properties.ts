import { compare, type View } from './compare';
import { generateProgram, sourceOf, type Kind, type Program } from './program';

const SCENARIOS = 8;

type Fault = 'missed' | 'spurious';

/** No sleep that ran is missed. Where all values come from constants, no other is reported. */
const FORBIDDEN: Record<Kind, Fault[]> = { open: ['missed'], closed: ['missed', 'spurious'] };

const DESCRIPTIONS: Record<Fault, string> = {
  missed: 'misses a sleep that ran',
  spurious: 'reports a sleep that constants rule out',
};

/** Throws the smallest program that still shows a fault. Returns how many sleeps ran. */
export async function checkSeed(seed: number, kind: Kind): Promise<number> {
  const program = generateProgram(seed, kind, SCENARIOS);
  const comparisons = await compare(sourceOf(program));
  for (const fault of FORBIDDEN[kind]) {
    const view = comparisons.find((comparison) => comparison[fault].length > 0)?.view;
    if (view) throw new Error(`Seed ${seed}, ${kind}: ${await explain(program, view, fault)}`);
  }
  return Math.min(...comparisons.map(({ ran }) => ran.length));
}

export async function explain(program: Program, view: View, fault: Fault): Promise<string> {
  const faultyLines = async (candidate: Program) =>
    (await compare(sourceOf(candidate), [view]))[0][fault];
  const smallest = await shrink(program, async (each) => (await faultyLines(each)).length > 0);
  const lines = await faultyLines(smallest);
  const listing = sourceOf(smallest)
    .split('\n')
    .map((text, index) => (lines.includes(index + 1) ? `${text} // <-- here` : text));
  const summary = `the check of the ${view.form} at -O${view.optimize} ${DESCRIPTIONS[fault]}.`;
  return [summary, ...listing].join('\n');
}

async function shrink(program: Program, fails: (candidate: Program) => Promise<boolean>) {
  const scenarios = await fewest(program.scenarios, (some) =>
    fails({ ...program, scenarios: some }),
  );
  for (const [index, scenario] of scenarios.entries()) {
    const statements = await fewest(scenario.statements, (some) =>
      fails({ ...program, scenarios: scenarios.with(index, { ...scenario, statements: some }) }),
    );
    scenarios[index] = { ...scenario, statements };
  }
  return { ...program, scenarios };
}

/** Leaves out ever shorter runs of the items, as long as the rest still fails. */
async function fewest<Item>(items: Item[], fails: (some: Item[]) => Promise<boolean>) {
  let kept = [...items];
  for (let length = kept.length >> 1; length > 0; length >>= 1) {
    for (let end = kept.length; end >= length && kept.length > length; end -= length) {
      const rest = kept.toSpliced(end - length, length);
      if (await fails(rest)) kept = rest;
    }
  }
  return kept;
}
