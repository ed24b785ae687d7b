# Three Burgers carry orders along one-way lanes, to deadlines, and charge in between.
# The batteries are made small, so that there is some charging to watch.
version: 1
map:
  file: stockroom.yaml
  keepout: keepout.yaml
  speed: speed.yaml
  lanes: lanes.geojson
motion: free
places:
  bay_a: [3.0, 4.5, 1.57]
  bay_b: [5.0, 4.5, 1.57]
  bay_c: [3.0, 0.5, -1.57]
  packing: [7.5, 2.5, 0]
  returns: [7.5, 3.8, 0]
robot_types:
  burger: {battery: {runtime: 900, recharge: 180}}
chargers:
  - {at: [0.5, 2.5, 3.14]}
  - {at: [0.5, 3.8, 3.14]}
robots:
  - {name: r1, type: burger, start: [1.4, 1.2, 0], charge: 0.9}
  - {name: r2, type: burger, start: [6.6, 3.8, 3.14], charge: 0.6}
  - {name: r3, type: burger, start: [1.4, 3.8, -1.57], charge: 0.2}
tasks:
  - {name: order1, at: bay_c, duration: 3, then: [{at: packing, duration: 3}], deadline: 90}
  - {name: order2, at: bay_b, duration: 3, then: [{at: packing, duration: 3}], deadline: 150}
  - {name: order3, at: bay_a, duration: 3, then: [{at: packing, duration: 3}], deadline: 240}
  - {name: order4, at: bay_c, duration: 3, then: [{at: packing, duration: 3}], release: 60}
  - {name: restock, at: returns, duration: 3, then: [{at: bay_a, duration: 3}]}
