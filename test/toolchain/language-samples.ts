/** By language name, a source whose third line calls `Missing`, which it does not define. */
export const LANGUAGE_SAMPLES: Record<string, string> = {
  C: 'void Missing(void);\nvoid Sample(void) {\nMissing(); }\n',
  'GNU assembly': '.globl Sample\nSample: nop\ncall Missing\nret\n',
  NASM: 'extern Missing\nSample: nop\ncall Missing\nret\n',
};
