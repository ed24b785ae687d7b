// What the mission says of its site: lanes, chargers and named places. scene.py describes them.

const CHARGE = "#1a9150";
const LANE = "#8794a8";

/** An arrow in the middle marks a lane that is one-way. */
function drawLanes(context, camera, lanes) {
  for (const [start, end, isOneWay] of lanes) {
    const [[x, y], [farX, farY]] = [start, end].map((point) => camera.toScreen(...point));
    traceLine(context, [[x, y], [farX, farY]]);
    paint(context, null, LANE, 1);
    if (isOneWay && Math.hypot(farX - x, farY - y) > 16) {
      const far = Math.hypot(farX - x, farY - y) > 60 ? 28 : 10; // this sizes its head
      const angle = Math.atan2(farY - y, farX - x);
      const [tailX, tailY] = [(x + farX) / 2 - far * Math.cos(angle), (y + farY) / 2 - far * Math.sin(angle)];
      drawArrow(context, tailX, tailY, angle, far - 10, far, LANE);
    }
  }
}

function drawCharger(context, x, y, radius) {
  traceCircle(context, x, y, radius);
  paint(context, `${CHARGE}28`, CHARGE, 1.2);
  const bolt = [[0.15, -0.7], [-0.4, 0.1], [0, 0.1], [-0.15, 0.7], [0.4, -0.1], [0, -0.1]];
  traceLine(context, bolt.map(([right, down]) => [x + right * radius, y + down * radius]));
  paint(context, CHARGE);
}

/** Returns a mark for each named place, so that it can be pointed at. */
function drawSite(context, camera) {
  const { lanes = [], chargers = [], places = {} } = camera.scene;
  drawLanes(context, camera, lanes);
  const radius = Math.max(0.6 * camera.symbolPixels, 6);
  for (const charger of chargers) drawCharger(context, ...camera.toScreen(...charger), radius);
  const inSight = Object.entries(places)
    .map(([place, position]) => [place, ...camera.toScreen(...position)])
    .filter(([, x, y]) => camera.sees([x, y]));
  return inSight.map(([place, x, y]) => {
    traceCircle(context, x, y, 3);
    paint(context, MUTED);
    if (inSight.length <= 60) drawLabel(context, x, y + 22, place, MUTED, 400);
    return { x, y, radius: 6, place };
  });
}

function siteLegend({ lanes = [], chargers = [], layers }) {
  const area = ({ legend, colour }) =>
    legendEntry(legend, (context, x, y) => {
      context.fillStyle = colour;
      context.fillRect(x - 6, y - 6, 12, 12);
    });
  const lane = (context, x, y) => drawArrow(context, x, y, 0, -7, 7, LANE);
  const charger = (context, x, y) => drawCharger(context, x, y, 6.5);
  return [
    ...layers.filter(({ legend }) => legend).map(area),
    ...(lanes.length ? [legendEntry("lane", lane)] : []),
    ...(chargers.length ? [legendEntry("charger", charger)] : []),
  ];
}
