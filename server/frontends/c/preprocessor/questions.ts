// `defined`, `__has_include` and their kin, whose operands are not expanded as macros.
import { closerOf, withoutUnderscores, type Token } from '../text/token';

export interface Answers {
  isDefined(name: string): boolean;
  hasInclude(operand: readonly Token[]): boolean;
}

/** Those of clang's that a driver may ask for. */
const ATTRIBUTES = new Set(
  `alias aligned always_inline artificial cdecl cleanup cold const constructor deprecated
  destructor fallthrough fastcall flatten format format_arg gnu_inline hot interrupt malloc
  may_alias mode naked no_instrument_function nodebug noinline nonnull noreturn nothrow packed pure
  regparm returns_nonnull returns_twice section sentinel stdcall transparent_union unused used
  vector_size visibility warn_unused_result weak weakref`.split(/\s+/),
);

type Question = (operand: readonly Token[], answers: Answers) => boolean;

function aboutName(answer: (name: string, answers: Answers) => boolean): Question {
  return ([name], answers) => name !== undefined && answer(name.text, answers);
}

const hasAttribute = aboutName((name) => ATTRIBUTES.has(withoutUnderscores(name)));
const hasFeature = aboutName((name) => /^c_(align|atomic|generic_selections|static)/.test(name));

const QUESTIONS = new Map<string, Question>([
  ['defined', aboutName((name, answers) => answers.isDefined(name))],
  ['__has_include', (operand, answers) => answers.hasInclude(operand)],
  ['__has_attribute', hasAttribute],
  ['__has_builtin', aboutName((name) => /^__(builtin|sync|atomic)_/.test(name))],
  ['__has_feature', hasFeature],
  ['__has_extension', hasFeature],
]);

/** Each but `defined` itself counts as a macro. */
export function isQuestion(name: string): boolean {
  return name !== 'defined' && QUESTIONS.has(name);
}

/** Puts 1 or 0 in the place of each question. */
export function withAnswers(line: readonly Token[], answers: Answers): Token[] {
  const tokens: Token[] = [];
  for (let index = 0; index < line.length; index++) {
    const token = line[index];
    const question = QUESTIONS.get(token.text);
    if (!question) {
      tokens.push(token);
      continue;
    }
    const isEnclosed = line[index + 1]?.text === '(';
    const end = isEnclosed ? closerOf(line, index + 1) : index + 1;
    const operand = isEnclosed ? line.slice(index + 2, end) : line.slice(end, end + 1);
    tokens.push(token.standIn(question(operand, answers) ? '1' : '0', 'number'));
    index = end;
  }
  return tokens;
}
