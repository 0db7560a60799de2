# Every .pyx under src/_core becomes a module of cnfcount._core. Those in lanes/ are translated once and
# compiled for each instruction set, into lanes/<set>/; lanes/__init__.py picks the folder at import.
cmake_minimum_required(VERSION 3.26)
project(cnfcount LANGUAGES C)

# GCC for Windows is refused because it cannot align the stack for AVX (its bug 54412).
if(WIN32 AND NOT CMAKE_C_COMPILER_ID STREQUAL "Clang")
  message(FATAL_ERROR "On Windows cnfcount needs Clang, not ${CMAKE_C_COMPILER_ID}. Install Visual Studio's "
                      "\"C++ Clang tools for Windows\", and run: pip install -C cmake.args=-TClangCL .")
elseif(NOT CMAKE_C_COMPILER_ID MATCHES "GNU|Clang|LLVM")
  message(FATAL_ERROR "cnfcount needs the vector types of GCC or Clang, which ${CMAKE_C_COMPILER_ID} lacks.")
elseif(NOT CMAKE_SIZEOF_VOID_P EQUAL 8 OR CMAKE_C_BYTE_ORDER STREQUAL "BIG_ENDIAN")
  message(FATAL_ERROR "cnfcount needs a 64-bit, little-endian processor.")
elseif(CMAKE_OSX_ARCHITECTURES MATCHES ";")
  message(FATAL_ERROR "cnfcount builds for one architecture at a time: set ARCHFLAGS to a single -arch.")
endif()

# Some arithmetic on 128-bit integers calls Clang's own library, which Microsoft's linker is not told of.
if(MSVC)
  execute_process(
    COMMAND "${CMAKE_C_COMPILER}" /clang:--rtlib=compiler-rt /clang:-print-libgcc-file-name
    OUTPUT_VARIABLE builtins OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  cmake_path(SET builtins NORMALIZE "${builtins}")
  link_libraries("${builtins}")
endif()

# The oldest Python that the modules must load in. If it is empty, they are for the one that builds them.
if(NOT DEFINED STABLE_ABI)
  set(STABLE_ABI "${SKBUILD_SABI_VERSION}")
endif()
if(STABLE_ABI)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.SABIModule)
  set(ABI_ARGUMENTS USE_SABI ${STABLE_ABI})
  # A macro from outside the limited API would otherwise compile as a call, and fail only at import.
  set(ABI_FLAGS -Werror=implicit-function-declaration)
  list(APPEND ABI_FLAGS "--include=${CMAKE_CURRENT_SOURCE_DIR}/src/_core/base/stable_abi.h")
else()
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
endif()
find_package(Cython MODULE REQUIRED)
include(UseCython)

set(CORE "${CMAKE_CURRENT_SOURCE_DIR}/src/_core")
set(STAGE "${CMAKE_CURRENT_BINARY_DIR}/stage")

# The compiler is asked, since CMAKE_SYSTEM_PROCESSOR names the host when a Mac builds for its other processor.
include(CheckSymbolExists)
check_symbol_exists(__x86_64__ stddef.h TARGET_IS_X86_64)
if(TARGET_IS_X86_64)
  set(INSTRUCTION_SETS baseline avx2 avx512)
  set(FLAGS_baseline -mpopcnt)
  set(FLAGS_avx2 ${FLAGS_baseline} -mavx2 -mbmi -mbmi2)
  set(FLAGS_avx512 ${FLAGS_avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl)
else()
  set(INSTRUCTION_SETS baseline)
  set(FLAGS_baseline -fsigned-char)  # as on x86-64, so that a byte above 127 takes the same path
endif()

# Cython finds a .pxd by its qualified name, so the sources are copied to where that name points.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE "${CORE}" "${CORE}/*.pyx" "${CORE}/*.pxd")
file(CONFIGURE OUTPUT "${STAGE}/cnfcount/__init__.pxd" CONTENT "")
file(CONFIGURE OUTPUT "${STAGE}/cnfcount/_core/__init__.pxd" CONTENT "")
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  file(CONFIGURE OUTPUT "${STAGE}/cnfcount/_core/${folder}/__init__.pxd" CONTENT "")
  add_custom_command(
    OUTPUT "${STAGE}/cnfcount/_core/${source}"
    COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${CORE}/${source}" "${STAGE}/cnfcount/_core/${source}"
    DEPENDS "${CORE}/${source}")
  list(APPEND staged "${STAGE}/cnfcount/_core/${source}")
endforeach()
add_custom_target(stage_sources DEPENDS ${staged})

function(add_core_module name folder translation c_file)
  string(REPLACE "/" "_" target "${folder}_${name}")
  Python_add_library(${target} MODULE ${ABI_ARGUMENTS} WITH_SOABI "${c_file}")
  add_dependencies(${target} ${translation})
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME ${name}
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/modules/${folder}"
    ARCHIVE_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/modules/${folder}"  # Windows adds a NAME.lib
    C_VISIBILITY_PRESET hidden)
  target_include_directories(${target} PRIVATE "${CORE}")
  # Fused multiply-adds would make a seeded answer depend on the instruction set.
  set(flags -ffp-contract=off -fno-strict-aliasing ${ABI_FLAGS} ${ARGN})
  if(MSVC)  # which is clang-cl
    list(TRANSFORM flags PREPEND "/clang:")
  endif()
  target_compile_options(${target} PRIVATE ${flags})
  install(TARGETS ${target} DESTINATION "cnfcount/_core/${folder}")
endfunction()

set(DIRECTIVES "language_level=3,boundscheck=False,wraparound=False,cdivision=True,initializedcheck=False")
string(APPEND DIRECTIVES ",auto_pickle=False,binding=False")

# Cython takes longer to start than to translate a module. So a build from scratch starts it once for each folder,
# and a build folder that is kept starts it for each file, to translate only what changed.
option(TRANSLATE_BY_FOLDER "Run Cython once for each folder, not for each file" OFF)

function(add_folder_translation translation folder)
  file(GLOB inputs RELATIVE "${CORE}" "${CORE}/${folder}/*.pyx")
  list(TRANSFORM inputs PREPEND "${STAGE}/cnfcount/_core/")
  list(TRANSFORM inputs REPLACE "pyx$" "c" OUTPUT_VARIABLE outputs)
  add_custom_command(
    OUTPUT ${outputs}
    COMMAND Cython::Cython -I "${STAGE}" -X "${DIRECTIVES}" ${inputs}
    DEPENDS ${staged}
    COMMENT "Translating ${folder}"
    VERBATIM)
  add_custom_target(${translation} DEPENDS ${outputs})
endfunction()

list(FILTER sources INCLUDE REGEX "\\.pyx$")
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET source STEM name)
  if(TRANSLATE_BY_FOLDER)
    set(translation translate_${folder})
    set(c_file "${STAGE}/cnfcount/_core/${folder}/${name}.c")
    if(NOT TARGET ${translation})
      add_folder_translation(${translation} ${folder})
    endif()
  else()
    set(translation translate_${folder}_${name})
    cython_transpile("${STAGE}/cnfcount/_core/${source}"
      LANGUAGE C
      CYTHON_ARGS -I "${STAGE}" -X "${DIRECTIVES}"
      OUTPUT "${CMAKE_CURRENT_BINARY_DIR}/${folder}_${name}.c"
      OUTPUT_VARIABLE c_file)
    add_custom_target(${translation} DEPENDS "${c_file}")
  endif()
  add_dependencies(${translation} stage_sources)
  if(folder STREQUAL "lanes")
    foreach(isa IN LISTS INSTRUCTION_SETS)
      add_core_module(${name} "lanes/${isa}" ${translation} "${c_file}" ${FLAGS_${isa}})
    endforeach()
  else()
    add_core_module(${name} ${folder} ${translation} "${c_file}" ${FLAGS_baseline})
  endif()
endforeach()
