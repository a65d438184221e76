rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  duration:
    nanoseconds: 2160000000000
  starting_time:
    nanoseconds_since_epoch: 0
  message_count: 189
  topics_with_message_count:
  - topic_metadata:
      name: /simulator/scenario
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:
        1\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
    message_count: 1
  - topic_metadata:
      name: /chief/truth
      type: formation_guidance_msgs/msg/Truth
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_a9bd02c6d30d40b848709c10216606ba272023b12f02c312f971c0bab2d63012
    message_count: 19
  - topic_metadata:
      name: /deputy/truth
      type: formation_guidance_msgs/msg/Truth
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_a9bd02c6d30d40b848709c10216606ba272023b12f02c312f971c0bab2d63012
    message_count: 19
  - topic_metadata:
      name: /chief/state
      type: formation_guidance_msgs/msg/State
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_5a465fd4251991ee11cd5b17d87f0573223307175cc05c6bb30b9ad476bc3ebd
    message_count: 19
  - topic_metadata:
      name: /deputy/state
      type: formation_guidance_msgs/msg/State
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_5a465fd4251991ee11cd5b17d87f0573223307175cc05c6bb30b9ad476bc3ebd
    message_count: 19
  - topic_metadata:
      name: /chief/thrust_command
      type: formation_guidance_msgs/msg/ThrustCommand
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_f9107acbd358ff1e9cc781ce85939855fb0ae4d3bd52aba4dc1bf44e31d4b1b9
    message_count: 1
  - topic_metadata:
      name: /deputy/thrust_command
      type: formation_guidance_msgs/msg/ThrustCommand
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_f9107acbd358ff1e9cc781ce85939855fb0ae4d3bd52aba4dc1bf44e31d4b1b9
    message_count: 8
  - topic_metadata:
      name: /chief/charge_command
      type: formation_guidance_msgs/msg/ChargeCommand
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_a3c09efae2925a94c23913f95f990a3070e17f18b5461639806cc46d13128270
    message_count: 1
  - topic_metadata:
      name: /deputy/charge_command
      type: formation_guidance_msgs/msg/ChargeCommand
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_a3c09efae2925a94c23913f95f990a3070e17f18b5461639806cc46d13128270
    message_count: 1
  - topic_metadata:
      name: /guidance/status
      type: formation_guidance_msgs/msg/Status
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_fe33a9820affe48459495682587b28f6484232c6f86ace29b12d2f2e6ee81a7d
    message_count: 19
  - topic_metadata:
      name: /deputy/attitude
      type: formation_guidance_msgs/msg/Attitude
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_6f35b48e702398a3a44477392d2809ea24461645caaf56391c3659a8580b2914
    message_count: 19
  - topic_metadata:
      name: /guidance/plan
      type: formation_guidance_msgs/msg/Plan
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:
        1\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_0b9e740f7679008b1f4d4027c953fc1543e27614e0ad0802459b36158ca6beda
    message_count: 3
  - topic_metadata:
      name: /markers
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:
        1\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
    message_count: 19
  - topic_metadata:
      name: /tf
      type: tf2_msgs/msg/TFMessage
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 100\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087
    message_count: 19
  - topic_metadata:
      name: /deputy/odom
      type: nav_msgs/msg/Odometry
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
    message_count: 19
  - topic_metadata:
      name: /simulator/summary
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:
        1\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false"
      type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
    message_count: 3
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_0.mcap
  files:
  - path: bag_0.mcap
    duration:
      nanoseconds: 2160000000000
    starting_time:
      nanoseconds_since_epoch: 0
    message_count: 189
  custom_data:
    formation_guidance_format: '1'
  ros_distro: jazzy
