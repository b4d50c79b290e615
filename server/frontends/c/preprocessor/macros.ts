import { lex } from '../text/lexer';
import { LimitError, LIMITS } from '../limits';
import type { Token } from '../text/token';

export interface Macro {
  /** Absent for an object-like macro. */
  parameters?: string[];
  variadic: boolean;
  /** The whole definition. Macros that read the same expand the same. */
  text: string;
  body: readonly Token[];
  /** It is being expanded. */
  active: boolean;
}

/** Reads what follows `#define`. */
export function defineMacro(line: readonly Token[]): Macro {
  const text = spell(line);
  if (line[1]?.text !== '(' || line[1].spaced)
    return { text, variadic: false, body: line.slice(1), active: false };
  const close = line.findIndex((token) => token.text === ')');
  const list = line.slice(2, close < 0 ? line.length : close);
  const parameters = list.filter((token) => token.kind === 'name').map((token) => token.text);
  const variadic = list.at(-1)?.text === '...';
  if (variadic && list.at(-2)?.kind !== 'name') parameters.push('__VA_ARGS__');
  return {
    text,
    parameters,
    variadic,
    body: close < 0 ? [] : line.slice(close + 1),
    active: false,
  };
}

export function spell(tokens: readonly Token[]): string {
  return tokens
    .map((token, index) => (index > 0 && token.spaced ? ` ${token.text}` : token.text))
    .join('');
}

interface Frame {
  tokens: readonly Token[];
  index: number;
  macro?: Macro;
}

export class Macros {
  readonly defined = new Map<string, Macro>();
  /** While it is set, it collects each name that is looked up. */
  consulted: Set<string> | undefined;
  private depth = 0;
  total = 0;
  /** `total` when the outermost expansion began. */
  private totalAtStart = 0;
  private counter = 0;

  /** Counts tokens against the limit for a whole file. */
  spend(count: number, at: Token): void {
    this.total += count;
    if (this.total > LIMITS.tokens)
      throw new LimitError(
        `With its headers and macros, this file has over ${LIMITS.tokens} tokens.`,
        at,
      );
  }

  expand(input: readonly Token[]): Token[] {
    const output: Token[] = [];
    const frames: Frame[] = [{ tokens: input, index: 0 }];
    const peek = (): Token | undefined => {
      for (let frame = frames[frames.length - 1]; ; frame = frames[frames.length - 1]) {
        if (frame.index < frame.tokens.length || !frame.macro) return frame.tokens[frame.index];
        frame.macro.active = false;
        this.depth--;
        frames.pop();
      }
    };
    const next = (): Token | undefined => {
      const token = peek();
      if (token) frames[frames.length - 1].index++;
      return token;
    };
    const [outermost] = frames;
    const nextOfNote = (): Token | undefined => {
      // Most of a file is no macro, and is passed on at once.
      if (frames.length === 1)
        while (outermost.index < input.length && this.isPlain(input[outermost.index]))
          output.push(input[outermost.index++]);
      return next();
    };
    for (let token = nextOfNote(); token; token = nextOfNote()) {
      const macro =
        token.kind === 'name' && !token.painted ? this.defined.get(token.text) : undefined;
      if (token.kind === 'name') this.consulted?.add(token.text);
      if (macro?.active) output.push(Object.assign(token.shownAt(token, token), { painted: true }));
      else if (!macro || (macro.parameters && peek()?.text !== '('))
        output.push(token.text.charCodeAt(0) === 95 ? this.builtIn(token) : token);
      else {
        if (this.depth === 0) this.totalAtStart = this.total;
        if (this.depth >= LIMITS.macroDepth)
          throw new LimitError(`Macros nest more than ${LIMITS.macroDepth} deep here.`, token);
        const { actuals, last } = macro.parameters
          ? this.readArguments(macro, peek, next)
          : { actuals: [], last: token };
        this.depth++;
        frames.push({ tokens: this.substitute(macro, actuals, token, last), index: 0, macro });
        macro.active = true;
      }
    }
    return output;
  }

  private isPlain({ kind, text }: Token): boolean {
    if (kind !== 'name') return true;
    if (text[0] === '_' || this.defined.has(text)) return false;
    this.consulted?.add(text);
    return true;
  }

  private builtIn(token: Token): Token {
    if (token.text === '__LINE__')
      return token.standIn(String((token.from ?? token).line), 'number');
    if (token.text === '__COUNTER__') return token.standIn(String(this.counter++), 'number');
    return /^__(FILE|DATE|TIME)__$/.test(token.text) ? token.standIn('""', 'string') : token;
  }

  /** A list that is still being typed ends at the brace that closes its block. */
  private readArguments(
    macro: Macro,
    peek: () => Token | undefined,
    next: () => Token | undefined,
  ): { actuals: Token[][]; last: Token } {
    const actuals: Token[][] = [[]];
    let last = next()!;
    let parentheses = 0;
    let braces = 0;
    for (
      let token = peek();
      token && !(token.text === '}' && braces === 0 && token.startsLine);
      token = peek()
    ) {
      last = next()!;
      this.spend(1, token);
      if (token.text === ')' && parentheses === 0) break;
      parentheses += token.text === '(' ? 1 : token.text === ')' ? -1 : 0;
      braces += token.text === '{' ? 1 : token.text === '}' ? -1 : 0;
      if (
        token.text === ',' &&
        parentheses === 0 &&
        !(macro.variadic && actuals.length === macro.parameters!.length)
      )
        actuals.push([]);
      else actuals[actuals.length - 1].push(token);
    }
    return { actuals, last };
  }

  private substitute(
    { body, parameters, variadic }: Macro,
    actuals: readonly Token[][],
    first: Token,
    last: Token,
  ): Token[] {
    const result: Token[] = [];
    const expanded: Token[][] = [];
    const parameterOf = (token: Token | undefined): number =>
      parameters && token?.kind === 'name' ? parameters.indexOf(token.text) : -1;
    let previousWasEmpty = true;
    for (let index = 0; index < body.length; index++) {
      const pastes = body[index].text === '##' && index + 1 < body.length;
      const token = body[pastes ? ++index : index];
      const parameter = parameterOf(token);
      let tokens: readonly Token[];
      if (token.text === '#' && parameterOf(body[index + 1]) >= 0) {
        tokens = [
          token.shownAt(
            first,
            last,
            JSON.stringify(spell(actuals[parameterOf(body[++index])] ?? [])),
            'string',
          ),
        ];
      } else if (parameter < 0) tokens = [token.shownAt(first, last)];
      else if (pastes || body[index + 1]?.text === '##') tokens = actuals[parameter] ?? [];
      else tokens = expanded[parameter] ??= this.expand(actuals[parameter] ?? []);
      const left = result[result.length - 1];
      const followsComma =
        pastes && variadic && parameter === parameters!.length - 1 && left?.text === ',';
      let start = 0;
      if (followsComma && tokens.length === 0) result.pop();
      else if (pastes && !followsComma && !previousWasEmpty && tokens.length > 0) {
        const joined = left.text + tokens[start++].text;
        this.spend(joined.length, first);
        result.splice(
          -1,
          1,
          ...lex(left.piece.file, joined)
            .tokens.slice(0, 2)
            .map((part) => left.shownAt(first, last, part.text, part.kind)),
        );
      }
      for (; start < tokens.length; start++) result.push(tokens[start]);
      previousWasEmpty =
        result.length === 0 || (tokens.length === 0 && (previousWasEmpty || !pastes));
      this.spend(token.text === '#' ? tokens[0].text.length : tokens.length + 1, first);
      if (this.total - this.totalAtStart > LIMITS.expansionTokens)
        throw new LimitError(`This macro expands to over ${LIMITS.expansionTokens} tokens.`, first);
    }
    return result;
  }
}
