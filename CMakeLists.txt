cmake_minimum_required(VERSION 3.18)
project(firebreak LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(Threads REQUIRED)
# HiGHS 1.10's own CMake package names an include folder that does not exist.
find_path(HIGHS_INCLUDE_DIR Highs.h PATH_SUFFIXES highs REQUIRED)
find_library(HIGHS_LIBRARY highs REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(PkgConfig REQUIRED)
pkg_check_modules(IPOPT REQUIRED IMPORTED_TARGET ipopt)
# Debian 12's ipopt.pc also lists Fortran and BLAS libraries that the package does not bring. A shared Ipopt loads its own.
if(pkgcfg_lib_IPOPT_ipopt MATCHES "\\.so$")
  set_property(TARGET PkgConfig::IPOPT PROPERTY INTERFACE_LINK_LIBRARIES ${pkgcfg_lib_IPOPT_ipopt})
endif()

# Debian 13's Ipopt is built on the parallel MUMPS, and starts Open MPI when it loads. That takes a quarter of a second, and
# patches the memory calls under Node's running threads. Linked first, the sequential MUMPS of that version takes its place.
file(STRINGS "${pkgcfg_lib_IPOPT_ipopt}" PARALLEL_MUMPS REGEX "^libdmumps-[0-9.]+\\.so$" LIMIT_COUNT 1)
set(SEQUENTIAL_MUMPS "")
if(PARALLEL_MUMPS)
  foreach(part dmumps mumps_common)
    string(REPLACE "libdmumps" "lib${part}_seq" name ${PARALLEL_MUMPS})
    find_library(SEQUENTIAL_${part} ${name})
    if(SEQUENTIAL_${part})
      list(APPEND SEQUENTIAL_MUMPS -Wl,--push-state,--no-as-needed,${SEQUENTIAL_${part}},--pop-state)
    endif()
  endforeach()
endif()

file(GLOB_RECURSE LINEAR CONFIGURE_DEPENDS native/core/*.cpp native/ac/ldl/*.cpp native/flow/*.cpp native/linear/*.cpp
     native/switching/*.cpp)
add_library(linear OBJECT ${LINEAR})
set_target_properties(linear PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(linear PUBLIC native)
target_include_directories(linear SYSTEM PRIVATE ${HIGHS_INCLUDE_DIR})
target_compile_options(linear PUBLIC -Wall -Wextra)
target_link_libraries(linear PUBLIC ${HIGHS_LIBRARY} Eigen3::Eigen Threads::Threads)

file(GLOB_RECURSE SOURCES CONFIGURE_DEPENDS native/ac/*.cpp native/binding/*.cpp)
list(REMOVE_ITEM SOURCES ${LINEAR})
add_library(firebreak SHARED ${SOURCES} ${CMAKE_JS_SRC})
set_target_properties(firebreak PROPERTIES PREFIX "" SUFFIX ".node")
target_link_libraries(firebreak PRIVATE linear ${CMAKE_JS_LIB} ${SEQUENTIAL_MUMPS} PkgConfig::IPOPT ${CMAKE_DL_LIBS})
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # Keeps our HiGHS apart from any other in the same process.
  target_link_options(firebreak PRIVATE LINKER:--exclude-libs,ALL)
  # The prebuilt package has its libraries beside the addon. An RPATH, unlike a RUNPATH, holds for what those load too.
  target_link_options(firebreak PRIVATE LINKER:--disable-new-dtags)
  set_target_properties(firebreak PROPERTIES BUILD_RPATH "$ORIGIN/lib")
endif()

# Most of a file's time goes on the same headers, so each folder is compiled as one. Its private names must then differ.
option(FIREBREAK_UNITY "Compile each folder as one file" ON)
set_target_properties(linear firebreak PROPERTIES UNITY_BUILD ${FIREBREAK_UNITY} UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS LINEAR SOURCES)
  get_filename_component(folder ${source} DIRECTORY)
  get_filename_component(folder ${folder} NAME)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
# Its pragma would reach the files after it.
set_source_files_properties(native/linear/lp/kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Only the binding sees Node's headers.
file(GLOB_RECURSE BINDING CONFIGURE_DEPENDS native/binding/*.cpp)
list(TRANSFORM CMAKE_JS_INC PREPEND -isystem OUTPUT_VARIABLE NODE_INCLUDES)
set_property(SOURCE ${BINDING} PROPERTY COMPILE_OPTIONS ${NODE_INCLUDES})
set_property(SOURCE ${BINDING} PROPERTY COMPILE_DEFINITIONS NAPI_VERSION=8)

# The tests' way to the simplex method, branch and cut, and the LDL factors. The package has no tests.
if(EXISTS ${PROJECT_SOURCE_DIR}/test/native/kernels.cpp)
  add_executable(kernels EXCLUDE_FROM_ALL test/native/kernels.cpp)
  add_executable(ldl EXCLUDE_FROM_ALL test/native/ldl.cpp)
  set_target_properties(kernels ldl PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_LIBRARY_OUTPUT_DIRECTORY}")
  target_link_libraries(kernels PRIVATE linear)
  target_link_libraries(ldl PRIVATE linear)
  add_custom_target(tested DEPENDS firebreak kernels ldl)
endif()
