import { UNKNOWN, type Call, type Instruction } from '../graph/graph';

const HARMLESS = new RegExp(
  '^(_*f?(mem(cpy|move|set|cmp|chr)|str(n?(cpy|cat|i?cmp)|len|r?chr|str|upr|lwr)' +
    '|l?abs|l?rot[lr]|to(upper|lower)|is(digit|xdigit|alpha|space)|sn?printf)' +
    '|va_(start|end|arg|copy)|__(builtin|sync|atomic)_\\w+|__u?(div|mod|mul|divmod)di[34]|__(CHK|STK|GRO))$',
);

/** What a function that compilers supply does, if the driver leaves it undefined. Unknown functions give undefined. */
export function intrinsicOf(
  name: string,
  { arguments: passed, site }: Call,
): Instruction[] | undefined {
  const port = passed[0] ?? UNKNOWN;
  if (/^_?inp(ort)?[bwd]?$/.test(name)) return [{ op: 'port', port, site }];
  if (/^_?outp(ort)?[bwd]?$/.test(name))
    return [{ op: 'port', port, value: passed[1] ?? UNKNOWN, site }];
  if (name === '_disable') return [{ op: 'disable', site }];
  if (name === '_enable') return [{ op: 'enable', site }];
  return HARMLESS.test(name) ? [] : undefined;
}
