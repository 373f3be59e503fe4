browser:
  mode: interactive
  static: public
