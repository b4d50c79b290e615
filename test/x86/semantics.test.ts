// Compares the descriptions with the processor, on every form of instruction that it has been
// checked on and on seeded inputs.
import { Formatter, FormatterSyntax, MemorySizeOptions } from 'iced-x86';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DIRECTION_FLAG } from '../../runtime/cpu/contract';
import { Slot } from '../../runtime/cpu/registers';
import { decode } from '../../runtime/x86/decoder';
import { withDecoded } from '../../runtime/x86/iced';
import type { Instruction } from '../../runtime/x86/instruction';
import type { Description, Direction } from '../../runtime/x86/operation';
import { CONDITIONS, LONG_REGISTERS, REGISTER_NAMES } from '../../runtime/x86/registers';
import { describeDecoded } from '../../runtime/x86/semantics/decoded';
import { describe } from '../../runtime/x86/semantics/describe';
import { formOfText, readOperands } from '../../runtime/x86/text/instructions';
import { splitLine } from '../../runtime/x86/text/lines';
import { readMnemonic } from '../../runtime/x86/text/mnemonics';
import type { Syntax } from '../../runtime/x86/text/names';
import { generateInputs, RESULTS_FILE, runCase, STATE_WORDS } from '../cpu/reference/cases';
import { kindOfForm, WINDOW_SIZE } from '../cpu/reference/forms';
import { bytesOf, CODE, createRig, DATA, TIERS } from '../cpu/rig';
import { repositoryRoot } from '../support/files';
import { casesOf, oneOfEach } from '../support/sweep';
import { conditionsIn, Evaluator } from './evaluator';

const FLAG_NAMES = ['CF', 'PF', 'AF', 'ZF', 'SF', 'OF', 'BE', 'L', 'LE'];
const SIGNAL = 11;
const NO_NAMES = { register: () => undefined, symbol: () => undefined };

const RECORDED = readFileSync(join(repositoryRoot, RESULTS_FILE), 'utf8')
  .trim()
  .split('\n')
  .map((line) => decode(bytesOf(line.trim().split(' ')[0]), CODE));
const INSTRUCTIONS = oneOfEach(RECORDED, kindOfForm);

type Describe = (direction: Direction) => Description;

function windowOf(state: Uint32Array) {
  return new Uint8Array(state.buffer, 4 * STATE_WORDS - WINDOW_SIZE);
}

function evaluate(describer: Describe, input: Uint32Array) {
  const { steps, flow } = describer(input[Slot.Eflags] & DIRECTION_FLAG ? 'down' : 'up');
  const window = windowOf(input);
  const state = new Evaluator(input, input[Slot.Eflags], (address) => window[address - DATA]);
  state.run(steps);
  return { state, flow };
}

/** Each thing that an instruction may change: what is said of it, and what the processor did. */
function* claims(
  { next }: Instruction,
  describer: Describe,
  input: Uint32Array,
  output: Uint32Array,
) {
  const { state, flow } = evaluate(describer, input);
  // The reader of a description moves the stack for a call or a return.
  if (flow.kind === 'call' || flow.kind === 'return') return;
  for (const register of LONG_REGISTERS)
    for (const [index, said] of state.bytesOf(register).entries())
      yield [
        REGISTER_NAMES[register.variable],
        said,
        (output[register.variable] >>> (8 * index)) & 0xff,
      ] as const;
  for (const [index, done] of conditionsIn(output[Slot.Eflags]).entries())
    yield [FLAG_NAMES[index], state.value(CONDITIONS[index]), done] as const;
  const window = windowOf(output);
  for (let index = 0; index < WINDOW_SIZE; index++) {
    const said = state.byte(DATA + index);
    if (said !== window[index]) yield ['memory', said, window[index]] as const;
  }
  const isTaken =
    flow.kind === 'branch' ? state.value(flow.condition) : Number(flow.kind === 'jump');
  const target = 'target' in flow ? state.value(flow.target) : undefined;
  const place = isTaken === 0 ? next : isTaken && target;
  yield ['EIP', place, output[Slot.Eip] | 0] as const;
}

const rig = createRig(TIERS.careful);
const outcomes = new Map<Instruction, { input: Uint32Array; output: Uint32Array }[]>();

function outcomesOf(instruction: Instruction) {
  if (!outcomes.has(instruction)) {
    rig.load(instruction.bytes);
    const all = generateInputs(instruction.bytes).map((input) => ({
      input,
      output: runCase(rig, input),
    }));
    outcomes.set(
      instruction,
      all.filter(({ output }) => output[SIGNAL] === 0),
    );
  }
  return outcomes.get(instruction)!;
}

/** What is said wrongly, and what is left unknown. */
function compare(instruction: Instruction, describer: Describe, cases = Infinity) {
  const wrong = new Set<string>();
  const unknown = new Set<string>();
  for (const { input, output } of outcomesOf(instruction).slice(0, cases)) {
    for (const [name, said, done] of claims(instruction, describer, input, output)) {
      if (said === undefined) unknown.add(name);
      else if (said !== done) wrong.add(name);
    }
  }
  return { wrong: [...wrong], unknown: [...unknown] };
}

const formatters = {
  att: new Formatter(FormatterSyntax.Gas),
  intel: new Formatter(FormatterSyntax.Masm),
};
formatters.intel.memorySizeOptions = MemorySizeOptions.Always;
formatters.att.gasShowMnemonicSizeSuffix = true;

function textOf({ bytes }: Instruction, syntax: Syntax) {
  return withDecoded(bytes, CODE, (decoded) => formatters[syntax].format(decoded));
}

function decodedDescriber(instruction: Instruction): Describe {
  return (direction) => describeDecoded(instruction, direction);
}

/** What may be unknown after each instruction: mostly, what the architecture leaves undefined. */
const MAY_BE_UNKNOWN: [RegExp, RegExp][] = [
  [/^(And|Or|Xor|Test)$/, /AF/],
  [/^(Mul|Imul)$/, /^(ZF|SF|PF|AF|BE|L|LE)$/],
  [/^(Div|Idiv)$/, /^(.F|BE|L|LE)$/],
  [/^(Sh[lr]|Sal)$/, /^(OF|AF|CF|BE|L|LE)$/],
  [/^(Sar|Sh[lr]d)$/, /^(OF|AF|L|LE)$/],
  [/^R[oc][lr]$/, /^(OF|L|LE)$/],
  [/^Bt[src]?$/, /^(OF|SF|AF|PF|L|LE)$/],
  [/^(Aa[admst]|Da[as])$/, /^(EAX|.F|BE|L|LE)$/],
  [/^Pusha|^Pushf/, /memory/],
];

/** Such as a search of a string, or a move from a segment register. Tests of their own follow. */
function isLeftOpen({ name, repeat, operands, operandSize }: Instruction) {
  if (/^(Bs[fr]|Cpuid|Rdtsc|Cmpxchg8b)$/.test(name)) return true;
  if (/^Sh[lr]d$/.test(name) && operandSize === 2) return true;
  return (
    (repeat !== 'none' && name !== 'Stos') ||
    operands.some((operand) => operand.kind === 'register' && operand.slot > Slot.Edi)
  );
}

test('what a description says is what the processor does, and it says all that is defined', () => {
  const faults = INSTRUCTIONS.flatMap((instruction) => {
    const { wrong, unknown } = compare(instruction, decodedDescriber(instruction));
    const allowed = MAY_BE_UNKNOWN.find(([names]) => names.test(instruction.name))?.[1];
    const missing = isLeftOpen(instruction) ? [] : unknown.filter((name) => !allowed?.test(name));
    if (wrong.length + missing.length === 0) return [];
    return `${textOf(instruction, 'intel')}: wrong ${wrong}; unknown ${missing}`;
  });
  expect(faults).toEqual([]);
  expect(INSTRUCTIONS.flatMap(outcomesOf).length).toBeGreaterThan(
    casesOf({ sample: 5000, sweep: 50_000 }),
  );
});

test.each([
  ['bsf eax, ecx', '0fbcc1', { ecx: 0x00a0_0000 }, 0, 21],
  ['bsr eax, ecx', '0fbdc1', { ecx: 0x00a0_0400 }, 0, 23],
  ['bsr ax, cx', '660fbdc1', { ecx: 0x00a0_0400 }, 0, 10],
  ['shld ax, cx, 4', '660fa4c804', { ecx: 0xc000 }, 0, 0xc],
  ['rep movsd', 'f3a5', { ecx: 3, edi: 0x100 }, 7, 0x10c],
  ['rep insw', 'f3666d', { ecx: 3, edi: 0x100 }, 7, 0x106],
  ['repne scasb', 'f2ae', { ecx: 3, edi: 0x100 }, 7, undefined],
  ['fnstsw ax', 'dfe0', {}, 0, undefined],
])('%s has a result only where one is sure', (_, bytes, values, register, expected) => {
  const registers = REGISTER_NAMES.map((name) => values[name.toLowerCase()] ?? 0);
  const state = new Evaluator(registers, 0, () => 0);
  state.run(describeDecoded(decode(bytesOf(bytes), 0), 'up').steps);
  expect(state.value(LONG_REGISTERS[register])).toBe(expected);
});

test('an instruction of another unit overwrites all of its operand', () => {
  const state = new Evaluator([0x100, 0, 0, 0, 0, 0, 0, 0], 0, () => 1);
  state.run(describeDecoded(decode(bytesOf('dd18 ; fstp qword ptr [eax]'), 0), 'up').steps);
  expect([0xff, 0x100, 0x107, 0x108].map((address) => state.byte(address))).toEqual([
    1,
    undefined,
    undefined,
    1,
  ]);
});

function describeText(text: string, syntax: Syntax): Describe | undefined {
  const line = splitLine(text);
  const mnemonic = readMnemonic(line.word, syntax);
  const form = mnemonic && formOfText(mnemonic, readOperands(line, syntax, NO_NAMES), line.repeat);
  return form && ((direction) => describe(form, direction)!);
}

/** Nobody writes a 16-bit address, frame or jump in 32-bit code. */
function isEverWritten({ name, addressSize, operandSize, operands: [first] }: Instruction) {
  if (addressSize === 2 || name === 'Cmpxchg8b') return false;
  const isNarrowByPrefix =
    /^(J|Loop|Call|Ret|Leave)/.test(name) ||
    (/^(Push|Pop)$/.test(name) &&
      first.kind !== 'memory' &&
      !(first.kind === 'register' && first.slot <= Slot.Edi));
  return operandSize === 4 || !isNarrowByPrefix;
}

test.each(['att', 'intel'] as const)('text in %s syntax means what its bytes do', (syntax) => {
  const faults = INSTRUCTIONS.filter(isEverWritten).flatMap((instruction) => {
    const text = textOf(instruction, syntax);
    const describer = describeText(text, syntax);
    if (!describer) return `${text}: not read`;
    const [fromText, fromBytes] = [describer, decodedDescriber(instruction)].map((each) =>
      compare(instruction, each, 6),
    );
    return JSON.stringify(fromText) === JSON.stringify(fromBytes)
      ? []
      : `${text}: ${JSON.stringify(fromText)}`;
  });
  expect(faults).toEqual([]);
});
