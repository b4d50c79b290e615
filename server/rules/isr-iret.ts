import { RULES } from '../../runtime/spec/rules';
import { describeRoot, servesInterrupt } from './frames';
import type { StaticRule } from './rule';

export const isrIret: StaticRule = {
  observe: {
    iret({ site }, frame, { report }) {
      if (!servesInterrupt(frame.root)) return;
      // A function of C has a frame to leave first, so a bare RET is only safe in assembly.
      const managesStack = frame.graph.body.registers !== undefined;
      const advice = managesStack
        ? RULES['isr-iret'].fix
        : 'Make it an ordinary function, with a plain return.';
      const isEditable = managesStack && site.file !== undefined;
      const what = `IRETD ends ${describeRoot(frame.root)}`;
      report({
        frame,
        site,
        message: `${what}, but the OS calls an ISR as a subroutine. ${advice}`,
        fix: isEditable ? { title: 'Return with RET', text: 'ret' } : undefined,
      });
    },
  },
};
