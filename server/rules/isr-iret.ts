import { RULES } from '../../runtime/spec/rules';
import { describeRoot, type StaticRule } from './rule';

export const isrIret: StaticRule = {
  id: 'isr-iret',
  observe: {
    iret({ site }, frame, { report }) {
      if (frame.root.kind !== 'ISR') return;
      // Compiled code has a frame to leave first, so a bare RET is only safe in an assembly source.
      const isAssembly = site.file !== undefined && !frame.graph.body.typed;
      const fix = frame.graph.body.typed
        ? 'Make it an ordinary function, with a plain return.'
        : RULES['isr-iret'].fix;
      report({
        frame,
        site,
        message: `IRETD ends ${describeRoot(frame.root)}, but the OS calls an ISR as a subroutine. ${fix}`,
        fix: isAssembly ? { title: 'Return with RET', text: 'ret' } : undefined,
      });
    },
  },
};
