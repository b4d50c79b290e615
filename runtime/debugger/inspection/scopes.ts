import { SEGMENT_REGISTERS } from '../../cpu/contract';
import type { Context, Variable } from '../../debuginfo/contract';
import { evaluate } from '../../debuginfo/expressions';
import { globalsOf, localsOf } from '../../debuginfo/variables';
import type { MachineView } from '../../machine/contract';
import { executionOf, pastExecutionOf } from './execution-scope';
import { altered, shown, shownViews } from './shown';
import type { StackRow } from './call-stack';

export interface Vantage {
  view: MachineView;
  row: StackRow;
  context: Context;
}

const REGISTER_ORDER = [
  'eax',
  'ebx',
  'ecx',
  'edx',
  'esi',
  'edi',
  'ebp',
  'esp',
  'eip',
  'eflags',
  ...SEGMENT_REGISTERS,
];
const FLAG_BITS = { CF: 0, PF: 2, AF: 4, ZF: 6, SF: 7, IF: 9, DF: 10, OF: 11 };

function withFlags(register: Variable): Variable {
  const flags = Object.entries(FLAG_BITS).map(([name, bit], index) => {
    const value = (Number(register.integer) >>> bit) & 1;
    const assign = (text: string): Variable => {
      const changed = register.assign(`$eflags & ~${1 << bit} | !!(${text}) << ${bit}`);
      return withFlags(changed).children()[index];
    };
    return altered(shown(name, String(value)), { typeName: 'flag', assign });
  });
  const set = flags.filter((flag) => flag.text === '1').map((flag) => flag.name);
  return altered(register, {
    text: `${register.text} [${set.join(' ')}]`,
    namedCount: flags.length,
    children: () => flags,
  });
}

function registersOf(context: Context): Variable[] {
  if (!context.frame) return [];
  return REGISTER_ORDER.map((name) => {
    const register = altered(evaluate(`$${name}`, { ...context, hex: true }), { name });
    return name === 'eflags' && register.available ? withFlags(register) : register;
  });
}

function globalsAt({ view, row, context }: Vantage): Variable[] {
  const module = row.frame?.module ?? row.activation?.module;
  if (module) return globalsOf(context, module);
  if (view.modules.length === 1) return globalsOf(context, view.modules[0]);
  return view.modules.map((each) => shown(each.name, '', globalsOf(context, each)));
}

/** Every frame has all of these, in this order. */
export const SCOPES = {
  Execution: ({ view, row, context }) =>
    row.finding ? pastExecutionOf(row.finding) : executionOf(view, row, context),
  Locals: ({ context }) => (context.frame ? localsOf(context) : []),
  Registers: ({ context }) => registersOf(context),
  Globals: globalsAt,
  'Interrupt controllers': ({ view }) => shownViews(view.interruptControllers()),
  Adapters: ({ view }) => shownViews(view.adapters()),
  'Request queues': ({ view }) => shownViews(view.requestQueues()),
  Timers: ({ view }) => shownViews(view.timers()),
  Resources: ({ view }) => shownViews(view.resources()),
} satisfies Record<string, (vantage: Vantage) => Variable[]>;
