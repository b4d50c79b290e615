import {
  CompletionItemKind,
  CompletionItemTag,
  MarkupKind,
  type CompletionItem,
  type Hover,
  type MarkupContent,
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
import { openCall, textBefore } from './c-text';
import type { FileContext } from './context';

type State = ReturnType<Analysis['stateAt']>;

/** Why a call here would be a finding. A higher rank is worse. */
interface Objection {
  rank: number;
  reason: string;
}

const [LEGAL, WARNED, FORBIDDEN] = [0, 1, 2];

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
  return routine.needsInterruptsOff && state?.flag === 'enabled'
    ? { rank: WARNED, reason: 'needs interrupts disabled' }
    : undefined;
}

function describe(routine: Routine, objection: Objection | undefined): string {
  const traits = describeTraits(routine);
  if (!routine.needsInterruptsOff)
    traits.splice(1, 0, 'Interrupts may be enabled or disabled (unconfirmed)');
  return [
    routine.summary,
    traits.map((trait) => `- ${trait}`).join('\n'),
    ...(objection ? [`**Here: ${objection.reason}.**`] : []),
  ].join('\n\n');
}

function stateAt({ path, checked }: FileContext, { line, character }: Position): State {
  return checked.analysis.stateAt(path, line + 1, character + 1);
}

/** A driver may define a function of the same name. */
function routineNamed({ checked }: FileContext, name: string): Routine | undefined {
  const routine = findRoutine(name);
  return routine &&
    !checked.units.some(({ functions }) => functions.some((own) => own.name === name))
    ? routine
    : undefined;
}

export function routineHover(context: FileContext, position: Position): Hover | null {
  const found = context.documents.wordAt(context.path, position);
  const routine = found && routineNamed(context, found.word);
  if (!found || !routine) return null;
  const objection = objectionTo(
    routine,
    context.checked.netware,
    stateAt(context, found.range.start),
  );
  return {
    range: found.range,
    contents: markdown(
      `\`\`\`c\n${prototypeOf(found.word, routine)}\n\`\`\`\n${describe(routine, objection)}`,
    ),
  };
}

export function signatureHelp(context: FileContext, position: Position): SignatureHelp | null {
  const { code } = textBefore(
    context.files.read(context.path) ?? '',
    position.line,
    position.character,
  );
  const call = openCall(code, (name) => routineNamed(context, name) !== undefined);
  if (!call) return null;
  const routine = ROUTINES[call.name as RoutineName] as Routine;
  const label = prototypeOf(call.name, routine);
  let end = label.indexOf('(');
  const parameters = [
    ...routine.parameters.map(({ type, name }) => declare(type, name)),
    ...(routine.variadic ? ['...'] : []),
  ].map((text) => {
    const start = label.indexOf(text, end);
    end = start + text.length;
    return { label: [start, end] as [number, number] };
  });
  const documentation = markdown(
    describe(routine, objectionTo(routine, context.checked.netware, stateAt(context, position))),
  );
  const activeParameter = routine.variadic
    ? Math.min(call.argument, parameters.length - 1)
    : call.argument;
  return {
    signatures: [{ label, documentation, parameters }],
    activeSignature: 0,
    activeParameter,
  };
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

/** Offered only where a call can stand, so that members, includes and types are left to the C tooling. */
export function routineCompletions(context: FileContext, position: Position): CompletionItem[] {
  const { path, files, documents, checked } = context;
  const state = stateAt(context, position);
  const line = documents.lineOf(path, position.line).slice(0, position.character);
  if (isAssemblyText(path)) {
    if (!/^[^;#]*\b(?:call[l]?|jmp|extern)\s+(?:\w+\s*,\s*)*\w*$/i.test(line)) return [];
  } else {
    const { code, inText } = textBefore(files.read(path) ?? '', position.line, position.character);
    const inBody = code.split('{').length > code.split('}').length;
    if (!inBody || inText || /^\s*#/.test(line) || /(?:\.|->)\s*\w*$/.test(code.slice(-200)))
      return [];
  }
  return ROUTINE_NAMES.map((name) => routineItem(name, checked.netware, state));
}
