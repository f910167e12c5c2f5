package org.dl4jebs.cli.internal.options;

import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads a count of at least 1. */
public final class Positive implements ITypeConverter<Integer> {
  @Override
  public Integer convert(String text) {
    if (!text.matches("0*[1-9]\\d{0,8}")) {
      throw new TypeConversionException("'" + text + "' is not a whole number from 1 to 999999999");
    }
    return Integer.valueOf(text);
  }
}
