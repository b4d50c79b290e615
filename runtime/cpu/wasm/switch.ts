import {
  type Code,
  Label,
  type Value,
  and,
  block,
  branch,
  branchTable,
  close,
  openBlock,
} from './code';

/** Up to this many comparisons are quicker than an indirect jump. */
const LONGEST_CHAIN = 4;

/**
 * Runs the code of at least the case whose value is `selected`, and of few others. Each case makes
 * its own test.
 */
export function narrowDown(selected: Value, cases: readonly { value: number; code: Code }[]): Code {
  if (cases.length <= LONGEST_CHAIN) return cases.map(({ code }) => code);
  const mask = 2 ** Math.ceil(Math.log2(2 * cases.length)) - 1;
  const done = new Label();
  const buckets = Array.from({ length: mask + 1 }, (_, bits) => {
    const codes = cases.filter(({ value }) => (value & mask) === bits).map(({ code }) => code);
    return { codes, label: codes.length > 0 ? new Label() : done };
  });
  const filled = buckets.filter(({ label }) => label !== done);
  return block(
    done,
    filled.map(({ label }) => openBlock(label)).reverse(),
    branchTable(
      and(selected, mask),
      buckets.map(({ label }) => label),
      done,
    ),
    filled.map(({ label, codes }) => [close(label), codes, branch(done)]),
  );
}
