// One picture of the map at one time.

const MAX_PATHS = 24; // with more robots in sight, only the selected one shows its path
const PATH_CORNERS = 80;
const OBSTACLE_DOT = 0.025; // metres
const LANES = 4;
const SHAPE_PIXELS = 7; // smaller symbols leave no room for the shapes of tasks
const LABEL_PIXELS = 17; // smaller symbols leave no room for names

class MapDrawing {
  constructor(context, camera, recording, view) {
    Object.assign(this, { context, camera, recording, view });
    this.marks = []; // what was drawn where, for the pointer: {x, y, radius, robot, task or place}
  }

  draw(layers) {
    const robots = this.placeRobots();
    const inSight = robots.filter(({ x, y }) => this.camera.sees([x, y]));
    const selected = robots.filter(({ robot }) => robot === this.view.selected);
    const detailed = inSight.length <= MAX_PATHS ? inSight : selected;

    layers.forEach((layer) => this.drawLayer(layer));
    if (inSight.length > MAX_PATHS && this.camera.symbolPixels < SHAPE_PIXELS) this.fadeWalls();
    this.drawGridLines();
    this.marks.push(...drawSite(this.context, this.camera));
    this.drawClosedAreas();
    const withPaths = new Set([...detailed, ...selected]);
    withPaths.forEach((mark) => this.drawBand(mark));
    withPaths.forEach((mark) => this.drawPath(mark));
    this.drawObstacles();
    this.drawTasks();
    this.nameTasks();
    detailed.forEach((mark) => this.drawWait(mark));
    this.drawRobots(inSight);
    this.nameRobots(this.camera.symbolPixels < LABEL_PIXELS ? selected : inSight);
    return this.marks;
  }

  placeRobots() {
    const marks = [];
    for (const robot of this.recording.robots.values()) {
      const pose = poseAt(robot, this.view.time);
      if (!pose) continue;
      const [x, y] = this.camera.toScreen(pose.x, pose.y);
      const radius = Math.max(robot.radius * this.camera.metrePixels, 2);
      marks.push({ x, y, radius, robot, pose, ...activityAt(robot, this.view.time) });
    }
    return marks;
  }

  /** While one robot is selected, the others recede. */
  emphasis(robotName) {
    const { selected } = this.view;
    return !selected || selected.name === robotName ? 1 : 0.3;
  }

  /** The area forbidden to a type of robot shows while one of them is selected. */
  drawLayer({ picture, origin, pixelSize, robotType }) {
    if (robotType && robotType !== this.view.selected?.type) return;
    const { context, camera } = this;
    const scale = pixelSize * camera.metrePixels;
    context.save();
    context.globalCompositeOperation = "darken"; // walls show through blocked cells
    context.translate(...camera.toScreen(origin[0], origin[1]));
    context.rotate(camera.screenAngle(origin[2]));
    context.scale(scale, scale);
    context.imageSmoothingEnabled = scale < 2;
    context.drawImage(picture, 0, -picture.height);
    context.restore();
  }

  /** From afar, dark walls would look like more robots. */
  fadeWalls() {
    this.context.fillStyle = "#ffffffb0";
    this.context.fillRect(0, 0, this.camera.width, this.camera.height);
  }

  drawGridLines() {
    const { context, camera } = this;
    if (camera.isFree || camera.cellPixels < 9) return;
    const { width, height } = camera.scene;
    const [left, top] = camera.gridToScreen(0, 0);
    const [right, bottom] = camera.gridToScreen(width, height);
    context.fillStyle = "#64748b1f";
    for (let column = 0; column <= width; column++) {
      context.fillRect(Math.round(left + column * camera.cellPixels), top, 1, bottom - top);
    }
    for (let row = 0; row <= height; row++) {
      context.fillRect(left, Math.round(top + row * camera.cellPixels), right - left, 1);
    }
  }

  drawClosedAreas() {
    const { context, camera } = this;
    const [areas = []] = valuesAt(this.recording.closed, this.view.time);
    for (const [name, [x, y], [farX, farY]] of areas) {
      const corners = [[x, y], [farX, y], [farX, farY], [x, farY], [x, y]];
      traceLine(context, corners.map((corner) => camera.toScreen(...corner)));
      paint(context, `${ALARM}30`, ALARM, 1);
      drawLabel(context, ...camera.toScreen((x + farX) / 2, (y + farY) / 2), name, ALARM, 600);
    }
  }

  /** The sides that robots have seen of what the map lacks. */
  drawObstacles() {
    const { context, camera } = this;
    const [points = []] = valuesAt(this.recording.obstacles, this.view.time);
    const radius = Math.max(OBSTACLE_DOT * camera.metrePixels, 1.5);
    for (const point of points) {
      traceCircle(context, ...camera.toScreen(...point), radius);
      paint(context, ALARM);
    }
  }

  /** In free motion, the floor that is released to a robot: its own, up to its margin. */
  drawBand({ robot }) {
    const { context, camera } = this;
    const [line = []] = valuesAt(robot.held, this.view.time);
    if (!line.length) return;
    const points = line.map((point) => camera.toScreen(...point));
    const reach = (robot.radius + robot.margin) * camera.metrePixels;
    const colour = `${robot.colour}2e`;
    const stands = points.every(([x, y]) => x === points[0][0] && y === points[0][1]);
    context.globalAlpha = this.emphasis(robot.name);
    if (stands) {
      traceCircle(context, ...points[0], reach);
      paint(context, colour);
    } else {
      traceLine(context, points);
      paint(context, null, colour, 2 * reach);
    }
    context.globalAlpha = 1;
  }

  /** Live, the near part is what is released. In a replay it leads to the next work. */
  pathAhead(robot, pose) {
    const here = [pose.x, pose.y];
    const { time } = this.view;
    if (this.view.following) {
      // The released waypoints begin with those that the robot is still leaving.
      const near = robot.released.length ? robot.released : [here];
      return { near, far: [near.at(-1), ...robot.planned] };
    }
    const nextWork = robot.activity.find(([at, activity]) => at >= time && activity === "working");
    const working = activityAt(robot, time).activity === "working";
    const until = working ? time : (nextWork?.[0] ?? Infinity);
    const next = indexAt(robot.track, time) + 1;
    const corners = robot.track.slice(next, next + PATH_CORNERS);
    const place = ([, x, y]) => [x, y];
    const near = [here, ...corners.filter(([at]) => at <= until).map(place)];
    if (near.length <= corners.length) {
      const { x, y } = poseAt(robot, until);
      near.push([x, y]);
    }
    return { near, far: [near.at(-1), ...corners.filter(([at]) => at > until).map(place)] };
  }

  drawPath({ robot, pose }) {
    const { context, camera } = this;
    const { near, far } = this.pathAhead(robot, pose);
    const width = clamp(camera.symbolPixels / 10, 2.5, 4.5);
    // On a grid each robot has a lane of its own, or one path would hide another in a corridor.
    const laneWidth = camera.isFree ? 0 : Math.min(camera.symbolPixels / 12, width);
    const lane = ((robot.number % LANES) - (LANES - 1) / 2) * laneWidth;
    const inLane = (point) => camera.toScreen(...point).map((pixel) => pixel + lane);
    context.save();
    context.globalAlpha = 0.85 * this.emphasis(robot.name);
    traceLine(context, near.map(inLane));
    paint(context, null, robot.colour, width);
    // Dashes begin at the far end, so that they stand still while the robot moves.
    context.setLineDash([width * 0.7, width * 1.1]);
    traceLine(context, far.map(inLane).reverse());
    paint(context, null, robot.colour, Math.max(width / 2.5, 1.5));
    context.setLineDash([]);
    for (const [x, y, heading] of robot.goals) {
      const radius = Math.max(0.44 * camera.symbolPixels, 4);
      traceCircle(context, ...camera.toScreen(x, y), radius);
      paint(context, `${robot.colour}22`, robot.colour, 1.2);
      this.drawHeading(camera.toScreen(x, y), heading, radius, 1.6 * radius, robot.colour);
    }
    context.restore();
  }

  /** An arrow that runs from `near` to `far` pixels off a place, if that has a heading. */
  drawHeading([x, y], heading, near, far, colour) {
    if (heading === undefined) return;
    drawArrow(this.context, x, y, this.camera.screenAngle(heading), near, far, colour);
  }

  /** Open tasks lie on top of closed ones. */
  drawTasks() {
    const open = [];
    for (const task of this.recording.tasks.values()) {
      const status = statusAt(task, this.view.time);
      if (OPEN_STATES.includes(status.state)) open.push([task, status]);
      else if (status.state) this.drawStops(task, status, false);
    }
    for (const [task, status] of open) this.drawStops(task, status, true);
    this.context.globalAlpha = 1;
  }

  drawStops(task, status, isOpen) {
    const { context, camera } = this;
    const stops = task.stops.map((stop) => camera.placeToScreen(...stop));
    const ofSelected = status.robot === (this.view.selected?.name ?? null);
    context.globalAlpha = this.emphasis(status.robot) * (isOpen ? 1 : 0.7);
    if (camera.symbolPixels < SHAPE_PIXELS && !ofSelected) {
      // From afar, thousands of coloured shapes would hide the robots.
      context.fillStyle = FADED;
      if (isOpen) stops.forEach(([x, y]) => context.fillRect(x - 0.75, y - 0.75, 1.5, 1.5));
      return;
    }
    const look = taskLook(this.recording, task, status);
    const radius = clamp(camera.symbolPixels * 0.25, ofSelected ? 4 : 2, 16) * (isOpen ? 1 : 0.75);
    if (isOpen && stops.length > 1) {
      traceLine(context, stops);
      paint(context, null, `${look.colour}55`, 1);
    }
    const isNamed = isOpen && status.state !== "working"; // else a robot stands on it
    stops.forEach(([x, y], stop) => {
      if (!camera.sees([x, y])) return;
      const heading = task.stops[stop][2];
      if (isOpen) this.drawHeading([x, y], heading, 0, 2.8 * radius, look.colour);
      drawTask(context, x, y, radius, look);
      const label = stops.length > 1 ? `${task.name} ${stop + 1}/${stops.length}` : task.name;
      const pointsDown = heading !== undefined && Math.sin(camera.screenAngle(heading)) > 0.3;
      this.marks.push({ x, y, radius, task, label: isNamed ? label : "", pointsDown });
    });
  }

  /** A line from a waiting robot to the one it waits for. */
  drawWait({ x, y, robot, activity, subject }) {
    const other = activity === "waiting" && this.recording.robots.get(subject);
    const pose = other && poseAt(other, this.view.time);
    if (!pose || this.emphasis(robot.name) < 1) return;
    traceLine(this.context, [[x, y], this.camera.toScreen(pose.x, pose.y)]);
    paint(this.context, null, AMBER, 2.5);
  }

  drawRobots(marks) {
    const { context, camera } = this;
    for (const mark of marks) {
      const { x, y, radius, robot, pose, activity } = mark;
      const heading = pose.yaw === null ? null : camera.screenAngle(pose.yaw);
      context.globalAlpha = Math.max(this.emphasis(robot.name), 0.5);
      drawRobot(context, x, y, radius, { colour: robot.colour, heading, activity });
      if (robot === this.view.selected) {
        traceCircle(context, x, y, radius + 7);
        paint(context, null, INK, 1.5);
      }
      this.marks.push(mark);
    }
    context.globalAlpha = 1;
  }

  /** Of the tasks in one place, the one on top is named, unless the place has a name itself. */
  nameTasks() {
    if (this.camera.symbolPixels < LABEL_PIXELS) return;
    const named = this.marks.filter(({ label }) => label);
    const byPlace = new Map(named.map((mark) => [`${mark.x} ${mark.y}`, mark]));
    for (const { x, y, place } of this.marks) if (place) byPlace.delete(`${x} ${y}`);
    for (const { x, y, radius, label, pointsDown } of byPlace.values()) {
      drawLabel(this.context, x, pointsDown ? y - radius - 7 : y + radius + 14, label, MUTED, 500);
    }
  }

  nameRobots(marks) {
    for (const { x, y, radius, robot } of marks) {
      drawLabel(this.context, x, y - radius - 8, robot.name, INK, 700);
    }
  }
}
