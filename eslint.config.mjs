import { dirname, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import tseslint from 'typescript-eslint';

const ROOT = dirname(fileURLToPath(import.meta.url));

// Each of these folders may import only those before it in its list. Folders that share a place
// may not import each other. test/architecture looks for cycles inside a folder.
const LAYERS = {
  '.': ['runtime', 'server', 'extension'],
  runtime: [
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
  ],
  'runtime/kernel': [
    'core',
    'rules',
    'services',
    'disks',
    'modules',
    'console',
    'routines',
    'execution',
    'wiring',
  ],
  'runtime/debugger': ['breakpoints', 'motion', 'inspection'],
  server: ['support', 'graph', ['frontends', 'analysis'], 'rules', 'project', 'lsp'],
};

/** Where a folder stands among the layers of its parent, or -1. */
function rankOf(parent, name) {
  return LAYERS[parent]?.findIndex((place) => [place].flat().includes(name)) ?? -1;
}

/** Why one file may not import another, if it may not. Both are absolute paths. */
function whyForbidden(importer, imported) {
  const [from, to] = [importer, imported].map((path) => relative(ROOT, path).split(sep));
  const depth = from.findIndex((name, index) => name !== to[index]);
  const parent = from.slice(0, depth).join('/') || '.';
  const ownRank = rankOf(parent, from[depth]);
  if (ownRank < 0) return undefined;
  const otherRank = rankOf(parent, to[depth]);
  if (otherRank >= ownRank) return `${from[depth]}/ may not import ${to[depth]}/.`;
  if (parent === 'runtime/kernel' && otherRank < 0)
    return 'Do not take the whole kernel. Let wiring/ give you the parts that you use.';
  return undefined;
}

const layers = {
  create(context) {
    function check({ source }) {
      if (!source?.value?.startsWith('.')) return;
      const imported = resolve(dirname(context.filename), source.value);
      const message = whyForbidden(context.filename, imported);
      if (message) context.report({ node: source, message });
    }
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};

export default tseslint.config(
  { ignores: ['dist/', 'node_modules/', 'test/compatibility/0.1.0/'] },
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
  { plugins: { local: { rules: { layers } } }, rules: { 'local/layers': 'error' } },
  {
    ignores: ['extension/client/**', 'test/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        { name: 'vscode', message: 'Only extension/client imports vscode.' },
      ],
    },
  },
  // The wiring returns the parts that it makes, whose types it would only repeat.
  {
    files: ['runtime/kernel/kernel.ts', 'runtime/kernel/wiring/**'],
    rules: { '@typescript-eslint/explicit-function-return-type': 'off' },
  },
  // Tests hold long tables of cases.
  { files: ['test/**'], rules: { 'max-lines': ['error', { max: 700 }] } },
  { files: ['**/*.js', '**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
);
