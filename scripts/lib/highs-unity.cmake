# Has HiGHS 1.10.0 compiled many files at a time, which halves its build. Its C files and two others have clashing names.
function(compile_highs_in_batches)
  get_target_property(apart highs SOURCES)
  list(FILTER apart INCLUDE REGEX "(\\.c|/reader\\.cpp|/Filereader\\.cpp)$")
  get_target_property(folder highs SOURCE_DIR)
  list(TRANSFORM apart PREPEND "${folder}/" REGEX "^[^/]")
  set_source_files_properties(${apart} TARGET_DIRECTORY highs PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  set_target_properties(highs PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 16)
endfunction()

if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.19)
  cmake_language(DEFER CALL compile_highs_in_batches)
endif()
