@echo off
rem Runs the ebs command. In a checkout it first builds whatever is missing or older than its sources.
rem JAVA_HOME chooses the JDK; EBS_JAVA_OPTS adds options for the JVM, such as -Xmx12g.
setlocal DisableDelayedExpansion
set "root=%~dp0"
set "java=java"
if defined JAVA_HOME set "java=%JAVA_HOME%\bin\java"
"%java%" -Xint --version >nul 2>&1
if errorlevel 1 goto noJava

set "backend=nd4j-native"
:nextArgument
if "%~1"=="" goto chooseClasses
if "%~1"=="--" goto chooseClasses
if "%~1"=="--cuda" set "backend=nd4j-cuda-11.6"
rem ND4J and OpenBLAS read their thread count from the environment, as they are loaded.
if "%~1"=="--threads" set "OMP_NUM_THREADS=%~2"
shift
goto nextArgument

:chooseClasses
set classes=-cp "%root%lib\*"
if not exist "%root%pom.xml" goto run
"%java%" -XX:TieredStopAtLevel=1 "%root%build-support\BuildCommand.java" "%root%." %backend%
if errorlevel 1 exit /b 1
set classes="@%root%dl4j-ebs-cli\target\launcher-%backend%\arguments"

:run
rem Newer JDKs warn when native code is loaded and when ND4J reaches for Unsafe; older ones lack the
rem options. Tensors are freed when the heap is collected, which a small young generation hastens.
"%java%" -XX:+IgnoreUnrecognizedVMOptions --enable-native-access=ALL-UNNAMED --sun-misc-unsafe-memory-access=allow -XX:+UseSerialGC -Xmn96m -XX:MaxRAMPercentage=50 -Dorg.bytedeco.javacpp.maxphysicalbytes=0 %EBS_JAVA_OPTS% %classes% org.dl4jebs.cli.Main %*
exit /b %errorlevel%

:noJava
echo ebs: there is no Java 11 or later. Install a JDK, or set JAVA_HOME. 1>&2
exit /b 1
