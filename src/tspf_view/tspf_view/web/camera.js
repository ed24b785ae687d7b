// Between the map frame (metres), the grid (cells from its top left) and the screen (pixels).
// The grid is drawn upright, whatever its yaw. In free motion its cells are the map's pixels.

const MAX_SYMBOL_PIXELS = 110;

class Camera {
  constructor(canvas) {
    this.canvas = canvas;
    this.fitting = true; // until the user pans or zooms
  }

  /** Takes up the size of the canvas. Call it before each drawing. */
  lookAt(scene) {
    this.scene = scene;
    this.cos = Math.cos(scene.origin[2]);
    this.sin = Math.sin(scene.origin[2]);
    this.width = this.canvas.clientWidth;
    this.height = this.canvas.clientHeight;
    const [left, top, right, bottom] = scene.extent;
    const snug = Math.min(this.width / (right - left), this.height / (bottom - top));
    this.mostPixels = (MAX_SYMBOL_PIXELS * scene.cellSize) / scene.symbolSize;
    this.fittedPixels = Math.min(snug, this.mostPixels);
    if (!this.fitting) return;
    this.cellPixels = this.fittedPixels;
    this.middle = [(left + right) / 2, (top + bottom) / 2];
  }

  get metrePixels() {
    return this.cellPixels / this.scene.cellSize;
  }

  /** What tasks and lines are scaled to: a cell, or in free motion the room of a Burger. */
  get symbolPixels() {
    return this.metrePixels * this.scene.symbolSize;
  }

  get isFree() {
    return this.scene.motion === "free";
  }

  toGrid(x, y) {
    const { origin, cellSize, height } = this.scene;
    const [east, north] = [(x - origin[0]) / cellSize, (y - origin[1]) / cellSize];
    return [this.cos * east + this.sin * north, height - (this.cos * north - this.sin * east)];
  }

  screenToMap(left, top) {
    const [column, row] = this.screenToGrid(left, top);
    const { origin, cellSize, height } = this.scene;
    const [right, up] = [column * cellSize, (height - row) * cellSize];
    return [
      origin[0] + this.cos * right - this.sin * up,
      origin[1] + this.sin * right + this.cos * up,
    ];
  }

  gridToScreen(column, row) {
    return [
      this.width / 2 + (column - this.middle[0]) * this.cellPixels,
      this.height / 2 + (row - this.middle[1]) * this.cellPixels,
    ];
  }

  screenToGrid(left, top) {
    return [
      this.middle[0] + (left - this.width / 2) / this.cellPixels,
      this.middle[1] + (top - this.height / 2) / this.cellPixels,
    ];
  }

  toScreen(x, y) {
    return this.gridToScreen(...this.toGrid(x, y));
  }

  /** On a grid a position stands for its cell, so tasks are drawn in the middle of that. */
  placeToScreen(x, y) {
    if (this.isFree) return this.toScreen(x, y);
    const [column, row] = this.toGrid(x, y);
    return this.gridToScreen(Math.floor(column + 1e-6) + 0.5, Math.ceil(row - 1e-6) - 0.5);
  }

  screenAngle(yaw) {
    return this.scene.origin[2] - yaw;
  }

  sees([left, top]) {
    const border = this.symbolPixels;
    const within = (pixel, size) => pixel > -border && pixel < size + border;
    return within(left, this.width) && within(top, this.height);
  }

  pan(right, down) {
    this.fitting = false;
    this.middle = this.screenToGrid(this.width / 2 - right, this.height / 2 - down);
  }

  /** What lies at (left, top) stays there. */
  zoom(factor, left = this.width / 2, top = this.height / 2) {
    const anchor = this.screenToGrid(left, top);
    this.cellPixels = clamp(this.cellPixels * factor, this.fittedPixels / 2, 2 * this.mostPixels);
    const [movedLeft, movedTop] = this.gridToScreen(...anchor);
    this.pan(left - movedLeft, top - movedTop);
  }
}
