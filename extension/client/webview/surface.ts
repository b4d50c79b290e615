import type { Palette } from './palette';
import type { Viewport } from './viewport';

/** A canvas that is ready for one frame, measured in CSS pixels. */
export class Surface {
  readonly context: CanvasRenderingContext2D;

  constructor(
    canvas: HTMLCanvasElement,
    readonly width: number,
    readonly height: number,
    readonly palette: Palette,
  ) {
    const [across, down] = [
      Math.round(width * devicePixelRatio),
      Math.round(height * devicePixelRatio),
    ];
    if (canvas.width !== across || canvas.height !== down) {
      Object.assign(canvas, { width: across, height: down });
      Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    }
    this.context = canvas.getContext('2d') as CanvasRenderingContext2D;
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.context.clearRect(0, 0, width, height);
    this.context.textBaseline = 'middle';
    this.setFont(11);
  }

  setFont(size: number, weight = 400): void {
    this.context.font = `${weight} ${size}px ${this.palette.font}`;
  }

  fill(
    colour: string,
    left: number,
    top: number,
    width: number,
    height: number,
    opacity = 1,
  ): void {
    this.context.fillStyle = colour;
    this.context.globalAlpha = opacity;
    this.context.fillRect(left, top, width, height);
    this.context.globalAlpha = 1;
  }

  outline(
    colour: string,
    left: number,
    top: number,
    width: number,
    height: number,
    thickness = 1,
  ): void {
    this.context.strokeStyle = colour;
    this.context.lineWidth = thickness;
    this.context.strokeRect(
      left - thickness / 2,
      top - thickness / 2,
      width + thickness,
      height + thickness,
    );
  }

  diamond(colour: string, x: number, y: number, radius: number): void {
    this.context.fillStyle = colour;
    this.context.beginPath();
    for (const [across, down] of [
      [0, -1],
      [1, 0],
      [0, 1],
      [-1, 0],
    ])
      this.context.lineTo(x + across * radius, y + down * radius);
    this.context.fill();
  }

  text(colour: string, text: string, x: number, y: number, align: CanvasTextAlign = 'left'): void {
    this.context.fillStyle = colour;
    this.context.textAlign = align;
    this.context.fillText(text, x, Math.round(y) + 0.5);
  }

  widthOf(text: string): number {
    return this.context.measureText(text).width;
  }

  /** Keeps what `draw` draws out of the labels on the left. */
  within(viewport: Viewport, draw: () => void): void {
    this.context.save();
    this.context.beginPath();
    this.context.rect(viewport.left, 0, viewport.width, this.height);
    this.context.clip();
    draw();
    this.context.restore();
  }
}
