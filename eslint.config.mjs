import tseslint from 'typescript-eslint';

const forbid = (...patterns) => ({ 'no-restricted-imports': ['error', { patterns }] });
const vscode = { regex: '^vscode$', message: 'Only extension/client imports vscode.' };
const above = (folders) => ({
  regex: `^(\\.\\./)+(${folders})/`,
  message: 'Imports run one way: extension -> server -> runtime.',
});

// Each folder of runtime/ may import only those before it, which rules out cycles between them.
const runtimeLayers = [
  'support',
  'spec',
  'state',
  'formats',
  'x86',
  'c',
  'toolchain',
  'cpu',
  'debuginfo',
  'devices',
  'kernel',
  'machine',
  'debugger',
  'stress',
];
const layerRules = runtimeLayers.map((layer, index) => ({
  files: [`runtime/${layer}/**`],
  rules: forbid(
    vscode,
    above(['extension', 'server', ...runtimeLayers.slice(index + 1)].join('|')),
  ),
}));

export default tseslint.config(
  { ignores: ['dist/', 'node_modules/'] },
  tseslint.configs.recommended,
  {
    rules: {
      eqeqeq: 'error',
      'prefer-const': 'error',
      'max-lines': ['error', { max: 450, skipBlankLines: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['{extension,server,runtime}/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  { files: ['extension/{adapter,cli}/**'], rules: forbid(vscode) },
  { files: ['server/**'], rules: forbid(vscode, above('extension')) },
  // Tests hold long tables of cases.
  { files: ['test/**'], rules: { 'max-lines': ['error', { max: 700 }] } },
  ...layerRules,
  // The wiring returns the parts that it makes, whose types it would only repeat.
  {
    files: ['runtime/kernel/kernel.ts', 'runtime/kernel/wiring/**'],
    rules: { '@typescript-eslint/explicit-function-return-type': 'off' },
  },
  { files: ['**/*.js', '**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
);
