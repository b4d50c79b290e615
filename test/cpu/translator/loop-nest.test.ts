import { expect, test } from 'vitest';
import { decode } from '../../../runtime/x86/decoder';
import { type FlowNode, traceFlow } from '../../../runtime/cpu/translator/flow-graph';
import { planFuel } from '../../../runtime/cpu/translator/fuel-plan';
import { type Sequence, headOf, nestLoops } from '../../../runtime/cpu/translator/loop-nest';
import { unrollLoops } from '../../../runtime/cpu/translator/unroll';
import { Dice } from '../dice';
import { randomProgram } from '../random-programs';
import { CODE } from '../rig';

/** The nodes with an edge that WebAssembly could not take from where they stand. */
function misplaced(sequence: Sequence, outer: FlowNode[]): FlowNode[] {
  return sequence.flatMap((item, index) => {
    const targets = [...outer, ...sequence.slice(index + 1).map(headOf)];
    if (Array.isArray(item)) return misplaced(item, [...targets, headOf(item)]);
    return item.edges.every(({ to }) => targets.includes(to)) ? [] : [item];
  });
}

test('any flow graph is nested whole, from its entry, with every edge going forwards or to a loop around it', () => {
  let selectors = 0;
  for (let seed = 1; seed <= 400; seed++) {
    const program = randomProgram(new Dice(seed));
    const code = new Map();
    for (let at = CODE; at < CODE + program.length; at = code.get(at).next)
      code.set(at, decode(program.subarray(at - CODE), at));
    const starts = [...code.values()].filter(
      (_, index, all) => index === 0 || /^(Ret|Jmp)$/.test(all[index - 1].name),
    );
    for (const entry of starts.slice(0, 4)) {
      const graph = traceFlow(
        entry,
        (address) => code.get(address),
        () => true,
      );
      unrollLoops(graph, nestLoops(graph), () => true);
      const sequence = nestLoops(graph);
      const outcome = [
        headOf(sequence) === graph.entry,
        sequence.flat(99 as 1).length,
        misplaced(sequence, []).length,
      ];
      expect(outcome, `seed ${seed}`).toEqual([true, graph.nodes.length, 0]);
      expect(planFuel(graph, sequence).get(graph.entry)).toBeGreaterThan(0);
      selectors += graph.nodes.filter(({ kind }) => kind === 'selector').length;
    }
  }
  expect(selectors).toBeGreaterThan(100);
});
