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

file(GLOB_RECURSE SOURCES CONFIGURE_DEPENDS native/*.cpp)
add_library(firebreak SHARED ${SOURCES} ${CMAKE_JS_SRC})
set_target_properties(firebreak PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(firebreak PRIVATE native)
target_include_directories(firebreak SYSTEM PRIVATE ${CMAKE_JS_INC} ${HIGHS_INCLUDE_DIR})
target_compile_definitions(firebreak PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_ADDON_API_CPP_EXCEPTIONS_ALL
                                             NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
target_compile_options(firebreak PRIVATE -Wall -Wextra)
target_link_libraries(firebreak PRIVATE ${CMAKE_JS_LIB} ${HIGHS_LIBRARY} PkgConfig::IPOPT Eigen3::Eigen Threads::Threads)
