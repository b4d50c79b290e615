const COLOURS = [
  'background',
  'text',
  'faint-text',
  'grid',
  'border',
  'band',
  'bar-text',
  'focus',
  'now',
  'error',
  'warning',
  'irq',
  'interrupt',
  'non-blocking',
  'blocking',
  'interrupts-off',
  'request',
  'write',
] as const;

export type Palette = Record<(typeof COLOURS)[number], string> & {
  font: string;
  highContrast: boolean;
};

/**
 * A canvas cannot use CSS variables, so those of timeline.css are read again whenever the theme
 * changes.
 */
export function readPalette(): Palette {
  const style = getComputedStyle(document.body);
  const colours = Object.fromEntries(
    COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]),
  );
  return {
    ...colours,
    font: style.fontFamily,
    highContrast: document.body.className.includes('vscode-high-contrast'),
  } as Palette;
}

export function onThemeChange(listener: () => void): void {
  const observer = new MutationObserver(listener);
  observer.observe(document.documentElement, { attributeFilter: ['style'] });
  observer.observe(document.body, { attributeFilter: ['class'] });
}
