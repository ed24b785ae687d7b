// The map's panel: panning, zooming, pointing and its legend.

const DRAG_PIXELS = 4; // a press that moves less is a click

class MapPanel {
  /** With a `link` to a running fleet, a click on the floor or a drag with Shift adds a task. */
  constructor(recording, view, link) {
    Object.assign(this, { recording, view, link });
    this.canvas = byId("map");
    this.camera = new Camera(this.canvas);
    this.layers = [];
    this.marks = [];
    this.press = null;

    const listen = (target, type, handle) => {
      target.addEventListener(type, (event) => {
        if (!this.scene) return;
        handle(event);
        view.changed();
      });
    };
    listen(this.canvas, "pointerdown", (event) => this.pointerDown(event));
    listen(this.canvas, "pointermove", (event) => this.pointerMove(event));
    listen(this.canvas, "pointerup", (event) => this.pointerUp(event));
    listen(this.canvas, "pointercancel", () => (this.press = null));
    listen(this.canvas, "pointerleave", (event) => {
      showTip(event, "");
      setText(byId("position"), "");
    });
    listen(this.canvas, "wheel", (event) => {
      event.preventDefault();
      this.camera.zoom(Math.exp(-event.deltaY / 400), event.offsetX, event.offsetY);
    });
    listen(byId("zoom-in"), "click", () => this.camera.zoom(1.6));
    listen(byId("zoom-out"), "click", () => this.camera.zoom(1 / 1.6));
    listen(byId("zoom-fit"), "click", () => (this.camera.fitting = true));
  }

  draw() {
    const { scene } = this.recording;
    if (!scene) return;
    if (scene !== this.scene) this.takeScene(scene);
    this.camera.lookAt(scene);
    const context = freshContext(this.canvas);
    this.marks = new MapDrawing(context, this.camera, this.recording, this.view).draw(this.layers);
    if (this.press?.aim) this.drawAim(context, this.press);
    this.drawLegend();
  }

  drawAim(context, { x, y, aim }) {
    const [right, down] = [aim.x - x, aim.y - y];
    drawArrow(context, x, y, Math.atan2(down, right), 0, Math.hypot(right, down), INK);
  }

  takeScene(scene) {
    this.scene = scene;
    const [left, top, right, bottom] = scene.extent;
    const isNarrow = right - left < 1.6 * (bottom - top);
    document.querySelector("main").classList.toggle("narrow-map", isNarrow);
    this.loadLayers(scene);
  }

  async loadLayers(scene) {
    const load = async (layer) => {
      const picture = new Image();
      picture.src = layer.image;
      await picture.decode();
      return { ...layer, picture };
    };
    const layers = await Promise.all(scene.layers.map(load));
    if (scene !== this.scene) return;
    this.layers = layers;
    this.view.changed();
  }

  reveal(robot) {
    const { camera } = this;
    const pose = this.scene && poseAt(robot, this.view.time);
    if (!pose) return;
    const [left, top] = camera.toScreen(pose.x, pose.y);
    if (!camera.sees([left, top])) camera.pan(camera.width / 2 - left, camera.height / 2 - top);
  }

  drawLegend() {
    const { taskTypes } = this.recording;
    const { following } = this.view;
    const hasBands = [...this.recording.robots.values()].some(({ held }) => held.length);
    const hasObstacles = this.recording.obstacles.some(([, points]) => points.length);
    const contents = JSON.stringify([taskTypes, following, hasBands, hasObstacles, this.scene.id]);
    if (contents === this.legendContents) return;
    this.legendContents = contents;

    const typeEntry = (type, index) =>
      legendEntry(type ? `${type} task` : "task", (context, x, y) => {
        drawTask(context, x, y, 6, { shape: TASK_SHAPES[index], state: "queued", colour: MUTED });
      });
    const pathEntry = (text, width, dashes, colour = MUTED) =>
      legendEntry(text, (context, x, y) => {
        context.setLineDash(dashes);
        traceLine(context, [[x - 7, y], [x + 7, y]]);
        paint(context, null, colour, width);
      });
    const replayed = hasBands ? ["path", "later"] : ["path to the next task", "path after that"];
    const [near, far] = following ? ["released path", "planned path"] : replayed;
    byId("map-legend").replaceChildren(
      ...taskTypes.slice(0, TASK_SHAPES.length).map(typeEntry),
      ...(hasBands ? [pathEntry("released floor", 12, [], `${MUTED}40`)] : []),
      pathEntry(near, 4, []),
      pathEntry(far, 1.5, [2, 4]),
      ...(hasObstacles ? [pathEntry("obstacle", 4, [0.1, 5], ALARM)] : []),
      ...siteLegend(this.scene),
    );
  }

  pointerDown(event) {
    if (event.button !== 0) return;
    this.canvas.setPointerCapture(event.pointerId);
    const aiming = event.shiftKey && Boolean(this.link);
    this.press = { x: event.offsetX, y: event.offsetY, dragging: false, aiming };
  }

  pointerMove(event) {
    const { offsetX: x, offsetY: y } = event;
    const { press } = this;
    const hasMoved = press && Math.hypot(x - press.x, y - press.y) > DRAG_PIXELS;
    if (press?.aiming) {
      press.aim = hasMoved ? { x, y } : null;
      const heading = hasMoved ? `, heading ${this.headingOf(press).toFixed(2)}` : "";
      setText(byId("position"), this.describePlace(press.x, press.y) + heading);
      return;
    }
    if (press?.dragging || hasMoved) {
      this.camera.pan(x - press.x, y - press.y);
      this.press = { x, y, dragging: true };
      return;
    }
    const marks = this.marksAt(x, y);
    this.canvas.classList.toggle("pointing", marks.some((mark) => mark.robot));
    showTip(event, marks.slice(0, 6).map((mark) => this.describe(mark)).join("\n"));
    setText(byId("position"), this.describePlace(x, y));
  }

  pointerUp({ offsetX: x, offsetY: y }) {
    const { press } = this;
    this.press = null;
    if (!press || press.dragging) return;
    if (press.aim) return this.addTask(press.x, press.y, this.headingOf(press));
    const marked = (kind) => this.marksAt(x, y).find((mark) => mark[kind])?.[kind];
    if (marked("robot") || this.view.selected) this.view.select(marked("robot") ?? null);
    else if (marked("place")) this.link?.addTask(marked("place"));
    else this.addTask(x, y);
  }

  addTask(left, top, heading) {
    const at = [...this.camera.screenToMap(left, top), ...(heading === undefined ? [] : [heading])];
    if (this.cellAt(left, top)) this.link?.addTask(at.map((value) => Number(value.toFixed(3))));
  }

  /** In the map frame, from where the pointer was pressed to where it aims. */
  headingOf({ x, y, aim }) {
    const [from, to] = [this.camera.screenToMap(x, y), this.camera.screenToMap(aim.x, aim.y)];
    return Math.atan2(to[1] - from[1], to[0] - from[0]);
  }

  /** Nearest first; of those in one place, the one drawn on top. */
  marksAt(x, y) {
    const distance = (mark) => Math.hypot(mark.x - x, mark.y - y);
    const hits = this.marks.filter((mark) => distance(mark) <= Math.max(mark.radius + 1, 5));
    return hits.reverse().sort((one, other) => distance(one) - distance(other));
  }

  cellAt(x, y) {
    const [column, row] = this.camera.screenToGrid(x, y).map(Math.floor);
    const inside = column >= 0 && row >= 0 && column < this.scene.width && row < this.scene.height;
    return inside ? [column, row] : null;
  }

  describe({ robot, task, place }) {
    if (place) return place;
    const { name, type } = robot ?? task;
    const { time } = this.view;
    const doing = robot
      ? describeActivity(activityAt(robot, time))
      : describeStatus(statusAt(task, time));
    return type ? `${name} (${type}), ${doing}` : `${name}, ${doing}`;
  }

  /** In the units of the mission file, to be copied into it. */
  describePlace(left, top) {
    const cell = this.cellAt(left, top);
    if (!cell) return "";
    if (!this.scene.metric) return `column ${cell[0]}, row ${cell[1]}`;
    const [x, y] = this.camera.screenToMap(left, top);
    return `x ${x.toFixed(2)} m, y ${y.toFixed(2)} m`;
  }
}
