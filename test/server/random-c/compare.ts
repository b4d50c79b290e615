// Runs a program on the emulator, and compares the sleeps that ran with those that are reported.
import { join } from 'node:path';
import { ModuleSymbols } from '../../../runtime/debuginfo/module-symbols';
import { resolveMachineConfig } from '../../../runtime/devices/config/machine-config';
import type { NlmModule } from '../../../runtime/formats/nlm/module';
import { readNlm } from '../../../runtime/formats/nlm/reader';
import { startMachine } from '../../../runtime/machine/machine';
import type { Finding } from '../../../runtime/spec/finding';
import { lowerModule } from '../../../server/frontends/x86/front-end';
import { buildDriver } from '../../support/driver';
import { checkBuilt, checkDefinition, definitionOf, stripped } from '../frontends/x86/fixture';
import { IRQ } from './program';
import { TURNS } from './statements';

/** One way to check a program. */
export interface View {
  form: 'source' | 'module' | 'stripped module';
  optimize: '0' | '2';
}

export const VIEWS: View[] = [
  { form: 'source', optimize: '0' },
  { form: 'module', optimize: '0' },
  { form: 'stripped module', optimize: '0' },
  { form: 'module', optimize: '2' },
  { form: 'stripped module', optimize: '2' },
];

/** Each number is the line of a sleep. */
export interface Comparison {
  view: View;
  ran: number[];
  missed: number[];
  /** Reported, though they did not run. */
  spurious: number[];
}

export async function compare(source: string, views = VIEWS): Promise<Comparison[]> {
  const comparisons: Comparison[] = [];
  for (const optimize of new Set(views.map((view) => view.optimize))) {
    const files = { 't.def': definitionOf(['t.c']), 't.c': source };
    const { bytes, folder } = await buildDriver(files, { optimize });
    const module = readNlm(bytes, 'T.DSK');
    const symbols = new ModuleSymbols(module);
    const linesOf = (findings: Finding[]) => {
      const sleeps = findings.filter(({ rule }) => rule === 'blocking-call');
      return [...new Set(sleeps.map(({ line, offset }) => line ?? symbols.lineAt(offset!)!.line))];
    };
    const checks = {
      source: () => checkDefinition(join(folder, 't.def')),
      module: () => checkBuilt(module),
      'stripped module': () => checkBuilt(stripped(module)),
    };
    const ran = linesOf(await run(bytes));
    for (const view of views.filter((each) => each.optimize === optimize)) {
      const { findings } = await checks[view.form]();
      const reported = linesOf(findings.map(({ finding }) => finding));
      const missed = ran.filter((line) => !reported.includes(line));
      const spurious = reported.filter((line) => !ran.includes(line));
      const isExcused =
        spurious.length > 0 && view.form === 'stripped module' && losesConstants(module);
      comparisons.push({ view, ran, missed, spurious: isExcused ? [] : spurious });
    }
  }
  return comparisons;
}

/**
 * With no debug information, nothing says where a variable whose address is handed on begins and
 * ends. So a table beside it may be taken to change, and then no longer counts as a constant.
 */
function losesConstants(module: NlmModule): boolean {
  const [described, bare] = [module, stripped(module)].map((each) => {
    const { initialBytes, initializers } = lowerModule(each, 'T.DSK', { moduleName: 'T.DSK' });
    const numbers = initialBytes.flatMap(({ bytes }) => [...bytes]).filter((byte) => byte !== 0);
    return numbers.length + initializers.filter(({ isConstant }) => isConstant).length;
  });
  return bare < described;
}

async function run(bytes: Uint8Array): Promise<Finding[]> {
  const config = resolveMachineConfig({ cpus: 1, memoryMB: 8, adapters: [] }, '.', 'test');
  const machine = await startMachine(config, { inline: true, offered: [{ name: 'T.DSK', bytes }] });
  try {
    machine.type('load t');
    for (let turn = 0; turn < TURNS; turn++) {
      machine.type(`interrupt ${IRQ}`);
      machine.type('wait 1');
    }
    const { reason } = await machine.run({ stopIfHung: true });
    const { findings } = machine.report();
    const crash = findings.find(({ rule }) => /bad-memory-access|processor-exception/.test(rule));
    if (reason !== 'idle' || crash) throw new Error(`The run failed: ${crash?.message ?? reason}`);
    return findings;
  } finally {
    await machine.close();
  }
}
