// Writes random C, free of undefined behaviour, in which sleeps at interrupt level are the probes.
import { Dice } from './dice';
import { Helpers } from './helpers';
import { Scope, type Tools } from './scope';
import { Statements } from './statements';
import { Types } from './types';
import { Variables } from './variables';

export const IRQ = 5;

/** In a `closed` program all values come from constants. An `open` one has ports and loops. */
export type Kind = 'closed' | 'open';

/** One function that the ISR calls. It shares no variable with the others. */
export interface Scenario {
  name: string;
  arguments: string;
  globals: string[];
  prologue: string[];
  /** Any of them can be left out. */
  statements: string[];
}

export interface Program {
  types: Types;
  helpers: Helpers;
  scenarios: Scenario[];
}

const PARAMETERS = ['x', 'y'];
const PROBES = 5;

/** The empty statements of assembly keep the compiler from merging two calls. */
const HEADER = `#include <nwdriver.h>
#include <string.h>
#define OUT_OF_LINE __attribute__((noinline))
#define PORT InByte(0x2F0)
#define PARITY(value) ((u32)((u64)(value) >> 32) * 0x85EBCA6B + (u32)(value) * 0x9E3779B9) >> 31
#define MARK asm volatile("" : : "i"(__LINE__))
#define SLEEP do { MARK; CRescheduleLast(); MARK; } while (0)
volatile int turn;`;

const FOOTER = `void Unload(void) {}
LONG Initialize(LONG module)
{
ResourceTag *tag = AllocateResourceTag(module, "Interrupt", TAG_INTERRUPT);
LONG flags = SaveAndDisableInterrupts();
SetHardwareInterrupt(${IRQ}, Isr, tag, 0, 0, 0);
RestoreInterrupts(flags);
return 0;
}`;

export function generateProgram(seed: number, kind: Kind, scenarioCount: number): Program {
  const isOpen = kind === 'open';
  const dice = new Dice(2 * seed + Number(isOpen));
  const tools = { dice, helpers: new Helpers(dice), isOpen };
  const types = new Types(dice);
  const scenarios = dice.list(scenarioCount, (index) => generateScenario(index, types, tools));
  return { types, helpers: tools.helpers, scenarios };
}

function generateScenario(index: number, types: Types, tools: Tools): Scenario {
  const { dice } = tools;
  const scope = new Scope(tools);
  scope.inputs.push(...PARAMETERS);
  const { globals, prologue } = new Variables(scope, tools, `_${index}`, types);
  const writer = new Statements(scope, tools);
  const steps = dice.list(PROBES, () => [
    ...dice.list(1 + dice.below(3), () => writer.any(1)),
    writer.probe(),
  ]);
  return {
    name: `Scenario${index}`,
    arguments: PARAMETERS.map(() => scope.constant()).join(', '),
    globals,
    prologue,
    statements: steps.flat(),
  };
}

export function sourceOf({ types, helpers, scenarios }: Program): string {
  const functions = scenarios.flatMap(({ name, globals, prologue, statements }) => [
    ...globals,
    `OUT_OF_LINE void ${name}(s32 x, u64 y)`,
    '{',
    ...prologue,
    ...statements,
    '}',
  ]);
  const calls = scenarios.map((scenario) => `${scenario.name}(${scenario.arguments});`);
  const isr = ['void Isr(void)', '{', `CDoEndOfInterrupt(${IRQ});`, ...calls, 'turn++;', '}'];
  const used = helpers.usedBy(functions.join('\n'));
  return [HEADER, types.source, ...used, ...functions, ...isr, FOOTER, ''].join('\n');
}
