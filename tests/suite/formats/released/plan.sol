=obj= 21
tables 3
chairs 1
glue 1/3
