// How robots and tasks look. A robot has a colour; a task has a shape for its type, and the
// colour of the robot that does it.

const INK = "#1c2533";
const MUTED = "#5d6878";
const FADED = "#aab2be";
const AMBER = "#f2b01e";
const ALARM = "#c62832";

const TASK_SHAPES = [
  { corners: 4, turn: 0.125, size: 1.15 },
  { corners: 3, turn: -0.25, size: 1.25 },
  { corners: 4, turn: 0, size: 1.15 },
  { corners: 6, turn: 0, size: 1.05 },
  { corners: 3, turn: 0.25, size: 1.25 },
  { corners: 5, turn: -0.25, size: 1.08 },
];

function traceCircle(context, x, y, radius) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

function tracePolygon(context, x, y, radius, { corners, turn, size }) {
  context.beginPath();
  for (let corner = 0; corner < corners; corner++) {
    const angle = 2 * Math.PI * (turn + corner / corners);
    context.lineTo(x + size * radius * Math.cos(angle), y + size * radius * Math.sin(angle));
  }
  context.closePath();
}

function traceLine(context, points) {
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
}

function paint(context, fill, stroke, lineWidth) {
  Object.assign(context, { lineWidth, lineJoin: "round", lineCap: "round" });
  if (fill) {
    context.fillStyle = fill;
    context.fill();
  }
  if (stroke) {
    context.strokeStyle = stroke;
    context.stroke();
  }
}

function taskLook(recording, task, { state, robot }) {
  const shape = TASK_SHAPES.at(recording.taskTypes.indexOf(task.type) % TASK_SHAPES.length);
  return { shape, state, colour: recording.robots.get(robot)?.colour ?? MUTED };
}

function drawTask(context, x, y, radius, { shape, state, colour }) {
  const lineWidth = clamp(radius / 4, 0.8, 2.5);
  const sign = (points, stroke) => {
    traceLine(context, points.map(([right, down]) => [x + right * radius, y + down * radius]));
    paint(context, null, stroke, lineWidth);
  };
  tracePolygon(context, x, y, radius, shape);
  if (state === "done") {
    paint(context, FADED);
    if (radius > 4) sign([[-0.36, 0.02], [-0.1, 0.28], [0.36, -0.24]], "white");
  } else if (OPEN_STATES.includes(state)) {
    paint(context, state === "working" ? colour : "white", colour, lineWidth);
  } else if (state) {
    paint(context, BAD_STATES.includes(state) ? ALARM : FADED);
    sign([[-0.27, -0.27], [0.27, 0.27]], "white");
    sign([[-0.27, 0.27], [0.27, -0.27]], "white");
  } else {
    paint(context, null, FADED, 1);
  }
}

/** From `near` to `far` pixels off (x, y), at an angle on the screen. */
function drawArrow(context, x, y, angle, near, far, colour) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const at = (ahead, aside) => [x + ahead * cos - aside * sin, y + ahead * sin + aside * cos];
  const head = clamp(far / 3.2, 3, 10);
  traceLine(context, [at(near, 0), at(far - head, 0)]);
  paint(context, null, colour, head / 4);
  traceLine(context, [at(far, 0), at(far - head, head / 2), at(far - head, -head / 2)]);
  paint(context, colour);
}

/** `heading` is an angle on the screen, or null. A ring shows why the robot stands. */
function drawRobot(context, x, y, radius, { colour, heading, activity }) {
  const ring = { waiting: AMBER, working: colour, fault: ALARM }[activity];
  if (ring && radius > 4) {
    traceCircle(context, x, y, radius + 3);
    paint(context, null, ring, 2.5);
  }
  traceCircle(context, x, y, radius);
  paint(context, activity === "out of service" ? FADED : colour, radius > 4 && "white", 1.5);
  if (heading === null || radius < 5) return;
  const towards = (angle, reach) => [
    x + reach * radius * Math.cos(heading + angle),
    y + reach * radius * Math.sin(heading + angle),
  ];
  const dart = [towards(0, 0.65), towards(2.3, 0.55), towards(0, -0.12), towards(-2.3, 0.55)];
  traceLine(context, dart);
  paint(context, "white");
}

function shortened(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

/** Text with a white edge, readable on walls and paths. */
function drawLabel(context, x, y, text, colour, weight) {
  Object.assign(context, { font: `${weight} 11px ${FONT}`, textAlign: "center" });
  Object.assign(context, { strokeStyle: "#ffffffe6", lineWidth: 3, fillStyle: colour });
  context.strokeText(shortened(text, 16), x, y);
  context.fillText(shortened(text, 16), x, y);
}

const ICON_SIZE = 18; // .icon in page.css

function drawIcon(canvas, draw) {
  draw(freshContext(canvas, ICON_SIZE, ICON_SIZE), ICON_SIZE / 2, ICON_SIZE / 2);
}

function legendEntry(text, draw) {
  const icon = element("canvas");
  icon.className = "icon";
  drawIcon(icon, draw);
  const entry = element("span");
  entry.append(icon, shortened(text, 24));
  return entry;
}
