import {
  CompletionItemKind,
  CompletionItemTag,
  MarkupKind,
  type CompletionItem,
  type Hover,
  type MarkupContent,
  type ParameterInformation,
  type Position,
  type SignatureHelp,
} from 'vscode-languageserver';
import { describeTraits } from '../../runtime/spec/header';
import type { NetWareVersion } from '../../runtime/spec/levels';
import { declare, prototypeOf, type Routine } from '../../runtime/spec/routine';
import {
  findRoutine,
  ROUTINE_NAMES,
  ROUTINES,
  type RoutineName,
} from '../../runtime/spec/routines';
import { isAssemblyText } from '../../runtime/toolchain/languages/registry';
import type { Analysis } from '../analysis/result';
import { mayStartCall, openCall, textBefore } from './c-text';
import type { FileContext } from './context';

type State = ReturnType<Analysis['stateAt']>;

/** Why a call here would be a finding. A higher rank is worse. */
interface Objection {
  rank: number;
  reason: string;
}

const LEGAL = 0;
const WARNED = 1;
const FORBIDDEN = 2;

/** An assembly line up to where the name of a routine can stand. */
const BEFORE_ROUTINE = /^[^;#]*\b(?:call[l]?|jmp|extern)\s+(?:\w+\s*,\s*)*\w*$/i;

export function markdown(value: string): MarkupContent {
  return { kind: MarkupKind.Markdown, value };
}

function objectionTo(
  routine: Routine,
  netware: NetWareVersion,
  state: State,
): Objection | undefined {
  const level = state?.levels.findLast((each) => each !== 'blocking');
  if (!routine.versions.includes(netware))
    return { rank: FORBIDDEN, reason: `not in NetWare ${netware}` };
  if (routine.blocking && level)
    return { rank: FORBIDDEN, reason: `not allowed at ${level} level` };
  if (routine.needsInterruptsOff && state?.flag === 'enabled')
    return { rank: WARNED, reason: 'needs interrupts disabled' };
  return undefined;
}

function describe(routine: Routine, objection: Objection | undefined): string {
  const traits = describeTraits(routine);
  if (!routine.needsInterruptsOff)
    traits.splice(1, 0, 'Interrupts may be enabled or disabled (unconfirmed)');
  const paragraphs = [routine.summary, traits.map((trait) => `- ${trait}`).join('\n')];
  if (objection) paragraphs.push(`**Here: ${objection.reason}.**`);
  return paragraphs.join('\n\n');
}

function describeAt(routine: Routine, context: FileContext, position: Position): string {
  const state = stateAt(context, position);
  return describe(routine, objectionTo(routine, context.checked.netware, state));
}

function stateAt({ path, checked }: FileContext, { line, character }: Position): State {
  return checked.analysis.stateAt(path, line + 1, character + 1);
}

/** A driver may define a function of the same name. */
function routineNamed({ checked }: FileContext, name: string): Routine | undefined {
  const routine = findRoutine(name);
  if (!routine) return undefined;
  const isOwn = checked.units.some(({ functions }) => functions.some((own) => own.name === name));
  return isOwn ? undefined : routine;
}

export function routineHover(context: FileContext, position: Position): Hover | null {
  const found = context.documents.wordAt(context.path, position);
  const routine = found && routineNamed(context, found.word);
  if (!found || !routine) return null;
  const { word, range } = found;
  const description = describeAt(routine, context, range.start);
  const lines = ['```c', prototypeOf(word, routine), '```', description];
  return { range, contents: markdown(lines.join('\n')) };
}

/** Inside a call of some other function, the help is the C tooling's to give. */
export function signatureHelp(context: FileContext, position: Position): SignatureHelp | null {
  const { code } = textBefore(context.files.read(context.path) ?? '', position);
  const call = openCall(code);
  const routine = call && routineNamed(context, call.name);
  if (!call || !routine) return null;
  const label = prototypeOf(call.name, routine);
  const parameters = parametersIn(label, routine);
  const documentation = markdown(describeAt(routine, context, position));
  const lastArgument = routine.variadic ? parameters.length - 1 : Infinity;
  return {
    signatures: [{ label, documentation, parameters }],
    activeSignature: 0,
    activeParameter: Math.min(call.argument, lastArgument),
  };
}

/** Where each lies in the prototype. */
function parametersIn(prototype: string, routine: Routine): ParameterInformation[] {
  const texts = routine.parameters.map(({ type, name }) => declare(type, name));
  if (routine.variadic) texts.push('...');
  let end = prototype.indexOf('(');
  return texts.map((text) => {
    const start = prototype.indexOf(text, end);
    end = start + text.length;
    return { label: [start, end] };
  });
}

export function routineItem(
  name: RoutineName,
  netware: NetWareVersion,
  state?: State,
): CompletionItem {
  const routine: Routine = ROUTINES[name];
  const objection = objectionTo(routine, netware, state);
  return {
    label: name,
    kind: CompletionItemKind.Function,
    labelDetails: {
      description: objection?.reason ?? (routine.blocking ? 'blocking' : 'non-blocking'),
    },
    detail: prototypeOf(name, routine),
    documentation: markdown(describe(routine, objection)),
    sortText: `${objection?.rank ?? LEGAL}${name}`,
    tags: objection?.rank === FORBIDDEN ? [CompletionItemTag.Deprecated] : undefined,
  };
}

/** Offered only where a call can stand. Members, includes and types are left to the C tooling. */
export function routineCompletions(context: FileContext, position: Position): CompletionItem[] {
  const { path, files, documents, checked } = context;
  const line = documents.lineOf(path, position.line).slice(0, position.character);
  const takesRoutine = isAssemblyText(path)
    ? BEFORE_ROUTINE.test(line)
    : mayStartCall(textBefore(files.read(path) ?? '', position), line);
  if (!takesRoutine) return [];
  const state = stateAt(context, position);
  return ROUTINE_NAMES.map((name) => routineItem(name, checked.netware, state));
}
