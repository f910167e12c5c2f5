package org.dl4jebs.cli;

import picocli.CommandLine.Mixin;

/** A command that trains the user's model on the user's data. */
abstract class DataCommand extends TrainingCommand {
  @Mixin private Data data = new Data();
  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  final Data data() {
    return data;
  }

  @Override
  final ModelArgument model() {
    return model;
  }
}
