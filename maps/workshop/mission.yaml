# Four Burgers of two types share twelve tasks of three types. Metres, seconds and radians.
# A third number in a position is a heading: robots face the shelves, the bench and the walls.
version: 1
map: {file: workshop.yaml}
motion: free
objective: makespan
robot_types:
  carrier: {can: [fetch, clean]}
  inspector: {can: [inspect, clean]}
robots:
  - {name: r1, type: carrier, start: [0.46, 0.42, 1.4]}
  - {name: r2, type: inspector, start: [1.37, 0.46, 0.3]}
  - {name: r3, type: carrier, start: [3.14, 0.47, 2.9]}
  - {name: r4, type: inspector, start: [4.03, 2.26, -2.2]}
tasks:
  - {name: t1, type: fetch, at: [1.12, 3.82, -1.57], duration: 3}
  - {name: t2, type: fetch, at: [1.43, 2.91, -1.57], duration: 3}
  - {name: t3, type: fetch, at: [2.74, 2.02, -1.57], duration: 2}
  - {name: t4, type: fetch, at: [4.12, 3.97], duration: 3}
  - {name: t5, type: inspect, at: [0.33, 2.17, 3.14], duration: 2}
  - {name: t6, type: inspect, at: [2.62, 0.98, 1.57], duration: 4}
  - {name: t7, type: inspect, at: [3.37, 3.86], duration: 2}
  - {name: t8, type: inspect, at: [2.03, 4.16, 1.57], duration: 2}
  - {name: t9, type: fetch, at: [0.52, 1.41], duration: 2}
  - {name: t10, type: inspect, at: [4.14, 0.96], duration: 2}
  - {name: t11, type: clean, at: [2.31, 2.77], duration: 3}
  - {name: t12, type: clean, at: [1.58, 1.72], duration: 2}
