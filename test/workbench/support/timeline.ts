import { expect } from 'vitest';
import type { Workbench } from './workbench';

/** The timeline's page, within the workbench. */
export class Timeline {
  constructor(private readonly workbench: Workbench) {}

  part(selector: string) {
    return this.workbench.webview().locator(selector);
  }

  sees(selector: string, text: string | RegExp) {
    return expect
      .poll(async () => (await this.part(selector).allInnerTexts()).join('\n'), {
        message: selector,
      })
      .toMatch(text);
  }

  async press(...keys: string[]) {
    for (const key of keys) await this.part('#lanes').press(key);
  }

  /** A point in the lowest of the leftmost marks that are drawn in this "#RRGGBB". */
  findColour(colour: string) {
    return this.part('#lanes').evaluate(
      (canvas: HTMLCanvasElement, wanted) => {
        const { data, width, height } = canvas
          .getContext('2d')
          .getImageData(0, 0, canvas.width, canvas.height);
        const pixels = new DataView(data.buffer);
        const isWanted = (x: number, y: number) => pixels.getUint32(4 * (y * width + x)) === wanted;
        // The labels on the left have swatches of the same colours.
        for (let x = 120; x < width; x++) {
          for (let y = height - 1; y >= 8; y--)
            if (isWanted(x, y) && isWanted(x, y - 8)) return { x, y: y - 3 };
        }
      },
      parseInt(`${colour.slice(1)}FF`, 16),
    );
  }
}
