# For `node-gyp rebuild`. CMakeLists.txt is the build, and this hands over to it.
{
  "targets": [
    {
      "target_name": "addon",
      "type": "none",
      "actions": [
        {
          "action_name": "cmake",
          "inputs": [],
          # Never written, so the action always runs and CMake decides what is out of date.
          "outputs": ["<(INTERMEDIATE_DIR)/always"],
          "action": ["bash", "scripts/addon.sh"]
        }
      ]
    }
  ]
}
