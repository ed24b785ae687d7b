# Settings for Nav2's controller server (Jazzy) that keep a Burger within a margin of 0.076 m or
# more, as in cells of 0.4 m. `robot.launch.py nav2:=true` starts it with these, and adds the frames.
controller_server:
  ros__parameters:
    enable_stamped_cmd_vel: true  # as a Jazzy TurtleBot3 takes it
    controller_frequency: 20.0
    # With one plugin of each kind, a goal need not name them.
    controller_plugins: [FollowPath]
    goal_checker_plugins: [goal_checker]
    progress_checker_plugins: [progress_checker]

    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.02  # the usual 0.5 m is more than a whole move
      movement_time_allowance: 10.0

    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.02  # under half of the margin, and under the 3 cm allowed for work
      yaw_goal_tolerance: 3.15  # any heading: tspf's controller turns to a task's own
      stateful: false

    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.18
      # Turn on the spot before each leg, and keep to its line. In a bend of radius 0.15 m, the
      # point that it steers for lies 0.35 rad to the side, which must not count as a corner.
      use_rotate_to_heading: true
      rotate_to_heading_min_angle: 0.5
      rotate_to_heading_angular_vel: 1.5
      max_angular_accel: 3.2
      allow_reversing: false
      lookahead_dist: 0.1
      use_velocity_scaled_lookahead_dist: false
      # Ease off before the end of a leg. A Burger takes less than 0.01 m/s for a stop.
      approach_velocity_scaling_dist: 0.15
      min_approach_linear_velocity: 0.03
      # Walls and other robots are often near, and are no reason to crawl.
      use_cost_regulated_linear_velocity_scaling: false
      use_regulated_linear_velocity_scaling: false
      # With an obstacle layer of your own, Nav2 stops for what is in the way too.
      use_collision_detection: true
      max_allowed_time_to_collision_up_to_carrot: 0.5
      stateful: false

# tspf's controller reads the lidar, so this costmap stays empty.
local_costmap:
  local_costmap:
    ros__parameters:
      rolling_window: true
      width: 2
      height: 2
      resolution: 0.05
      robot_radius: 0.1
      update_frequency: 5.0
      publish_frequency: 0.0
      plugins: [inflation_layer]
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer

# Only for a Nav2 of your own that has a smoother. It repeats a dead server's last command for this
# long, and the guard hears nothing amiss meanwhile. The usual second would be 0.2 m.
velocity_smoother:
  ros__parameters:
    enable_stamped_cmd_vel: true
    velocity_timeout: 0.2
