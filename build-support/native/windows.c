/* Code that uses floats refers to this, which a C run-time library would otherwise define. */
int _fltused;
