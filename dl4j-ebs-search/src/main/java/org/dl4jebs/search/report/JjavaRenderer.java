package org.dl4jebs.search.report;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;

/** Registers with the jjava kernel, by reflection so that the library does not depend on it. */
final class JjavaRenderer {
  private static final String KERNEL = "org.dflib.jjava.jupyter.kernel.BaseKernel";
  private static final String FUNCTION = "org.dflib.jjava.jupyter.kernel.display.RenderFunction";

  private JjavaRenderer() {}

  static boolean isPresent() {
    try {
      Class.forName(KERNEL);
      return true;
    } catch (ClassNotFoundException e) {
      return false;
    }
  }

  static void register(Class<?> type) throws ReflectiveOperationException {
    Object kernel = Class.forName(KERNEL).getMethod("notebookKernel").invoke(null);
    Object renderer = Class.forName(KERNEL).getMethod("getRenderer").invoke(kernel);
    Object registration = call(renderer, "createRegistration", Class.class, type);
    call(registration, "preferring", String[].class, new String[] {"text/html"});
    Class<?> function = Class.forName(FUNCTION);
    InvocationHandler handler =
        (proxy, method, arguments) -> {
          if (method.getDeclaringClass() == Object.class) {
            return method.invoke(type, arguments);
          }
          render(arguments[0], arguments[1]);
          return null;
        };
    call(
        registration,
        "register",
        function,
        Proxy.newProxyInstance(function.getClassLoader(), new Class<?>[] {function}, handler));
  }

  private static void render(Object value, Object context) throws ReflectiveOperationException {
    Object output = context.getClass().getMethod("getOutputContainer").invoke(context);
    call(output, "putHTML", String.class, Notebook.toHtml(value));
    call(output, "putText", String.class, value.toString());
  }

  private static Object call(Object target, String method, Class<?> parameter, Object argument)
      throws ReflectiveOperationException {
    return target.getClass().getMethod(method, parameter).invoke(target, argument);
  }
}
